"""Things to optimise, written as a user would write them. The games are in `simulators.games`."""

from simulators.ackley import Ackley
from simulators.dogfight import Dogfight
from simulators.encoder import Encoder
from simulators.forrester import Forrester

__all__ = ["Ackley", "Dogfight", "Encoder", "Forrester"]
