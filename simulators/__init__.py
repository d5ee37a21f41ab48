"""Things to optimise, written as a user would write them. The games are in `simulators.games`."""

from simulators.ackley import Ackley
from simulators.forrester import Forrester

__all__ = ["Ackley", "Forrester"]
