"""A one-on-one air combat game for testing optimisers. Its numbers are invented; it models no real aircraft or weapon.

Start reading at `simulator.py`, which is all that gpbo sees, then `engagement.py`, which holds the time loop.
Units are metres, seconds and radians; x points east, y north and z up from flat ground.
"""

from simulators.dogfight.simulator import Dogfight

__all__ = ["Dogfight"]
