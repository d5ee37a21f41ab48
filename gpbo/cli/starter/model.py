"""A stand-in for your simulator: the cost of a delivery, with some luck in it."""

import math
import random


def simulate(params: dict, seed: int) -> float:
    luck = random.Random(seed)  # take all chance from the seed, so that settings can be compared on the same luck
    fuel = (params["speed"] / 100) ** 2
    delay = 54 / (params["speed"] / 100) + 16 / params["lanes"] + params["lanes"]
    wear = (math.log10(params["rate"]) + 2) ** 2 + (2 if params["mode"] == "greedy" else 0)
    return fuel + delay + wear + luck.gauss(0, 1)
