"""A stand-in for your simulator: the cost of a delivery, with some noise in it."""

import math
import random


def simulate(params: dict, seed: int) -> float:
    rng = random.Random(seed)  # draw from the seed, so that settings can be compared on the same random numbers
    fuel = (params["speed"] / 100) ** 2
    delay = 54 / (params["speed"] / 100) + 16 / params["lanes"] + params["lanes"]
    wear = (math.log10(params["rate"]) + 2) ** 2 + (2 if params["mode"] == "greedy" else 0)
    return fuel + delay + wear + rng.gauss(0, 1)
