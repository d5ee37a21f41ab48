"""Noisy problems whose spaces have conditions, steps, ordered choices, shares or times in order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpbo import Choice, Int, Real

Params = dict[str, Any]


@dataclass(frozen=True)
class Problem:
    """`best` is the least `mean`. All parameters add up to `total`, or with `in_order` each is at most the next."""

    name: str
    space: dict[str, Real | Int | Choice]
    mean: Callable[[Params], float]
    best: float
    total: float | None = None
    in_order: bool = False

    @property
    def constraints(self) -> list[str]:
        if self.total is not None:
            return [f"{' + '.join(self.space)} == {self.total}"]
        return [" <= ".join(self.space)] * self.in_order


def values(params: Params) -> np.ndarray:
    return np.array(list(params.values()), dtype=float)


def named(prefix: str, count: int, parameter: Real | Int | Choice) -> dict[str, Real | Int | Choice]:
    return {f"{prefix}{number}": parameter for number in range(1, count + 1)}


def junction(p: Params) -> float:
    """Delay at a signal with two approaches. An actuated one ends idle greens early, if its gap is well set."""
    cycle, flows = p["main"] + p["side"] + 10, np.array([0.42, 0.24])
    greens = np.array([p["main"], p["side"]]) / cycle
    load = flows / greens
    queueing = 20 * (load - 1 + np.sqrt((load - 1) ** 2 + 0.08 * load))
    delay = flows @ (cycle * (1 - greens) ** 2 / (2 * (1 - flows)) + 3 * queueing) / flows.sum()
    if p["control"] == "actuated":
        delay *= 1.15 - 0.35 * np.exp(-(((p["gap"] - 2.5) / 1.5) ** 2) - ((p["extension"] - 20) / 18) ** 2)
    return float(np.log(delay) + 0.15 * (1 - np.cos(2 * np.pi * (p["offset"] - 35) / 90)))


def training(p: Params) -> float:
    """A loss with three branches, one of which branches again. The best branch is the hardest to tune."""
    rate = np.log10(p["rate"])
    if p["method"] == "plain":
        return float(0.55 + 0.06 * (rate + 1.5) ** 2)
    if p["method"] == "momentum":
        return float(0.35 + 0.08 * (rate + 1.2 + 1.5 * p["momentum"]) ** 2 + 0.8 * (p["momentum"] - 0.8) ** 2)
    loss = 0.3 + 0.12 * (rate + 3) ** 2 + 0.05 * (np.log10(p["decay"]) + 4) ** 2
    if p["schedule"] == "warm":
        loss += -0.15 + 0.08 * np.log(p["warmup"] / 300) ** 2
    return float(loss)


def pipeline(p: Params) -> float:
    """The price of five pipes against the pumping that they need."""
    bores, flows = values(p), np.array([9.0, 5.5, 3.0, 1.2, 0.4])
    return float(np.log(np.sum(bores**1.2 / 100 + 3e6 * flows**2.8 / bores**4.8)))


def low_pass(p: Params) -> float:
    """A Sallen-Key filter from catalogue parts, against a corner at 1 kHz and a quality of 0.707."""
    r1, r2, c1, c2 = values(p) * [1e3, 1e3, 1e-9, 1e-9]
    time = np.sqrt(r1 * r2 * c1 * c2)
    return float(np.hypot(np.log(2e3 * np.pi * time), 1.5 * np.log(time / (c2 * (r1 + r2)) / 0.707)))


def dosing(p: Params) -> float:
    """Five doses in steps, of which each also acts on the next period."""
    level = np.convolve(values(p), [1, 0.6, 0.3])[:5]
    return float(np.sqrt(0.05 + np.sum((level - [0.7, 0.75, 1.1, 0.8, 0.9]) ** 2)))


def blend(count: int) -> Callable[[Params], float]:
    """Scheffé's quadratic mixture model, with drawn coefficients. Some ingredients are best left out."""
    rng = np.random.default_rng(count)
    prices, effects = rng.uniform(0, 1, count), rng.standard_normal((count, count)) / np.sqrt(count)
    return lambda p: float(prices @ values(p) + 2 * np.sum((effects @ values(p)) ** 2))


def timetable(p: Params) -> float:
    """The mean wait for eight departures and a last one at the end of the day, with two rush hours."""
    grid = np.linspace(0, 1, 401)
    density = 0.3 + 2 * np.exp(-(((grid - 0.2) / 0.07) ** 2)) + 1.4 * np.exp(-(((grid - 0.7) / 0.1) ** 2))
    arrived = np.interp(times := np.r_[0, values(p), 1], grid, np.r_[0, np.cumsum(density[1:] + density[:-1])])
    loads = np.diff(arrived) / arrived[-1]
    # Later departures have smaller vehicles, so the times cannot be swapped.
    return float(100 * (loads @ np.diff(times) / 2 + 0.2 * np.linspace(0.5, 2, 9) @ loads**2))


def shifts(p: Params) -> float:
    """Calls lost when 48 people are shared among six shifts, by Erlang's loss formula."""
    offered, lost = np.array([2.0, 6.5, 11.0, 8.0, 9.5, 3.5]), np.ones(6)
    for servers in range(1, 49):
        lost = np.where(servers <= values(p), offered * lost / (servers + offered * lost), lost)
    return float(100 * offered @ lost / offered.sum())


BORES = [15, 22, 28, 35, 42, 54, 67, 76, 108, 133, 159, 219]
E12 = [1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2]
PARTS = Choice([round(value * decade, 1) for decade in (1, 10) for value in E12], ordered=True)
JUNCTION: dict[str, Real | Int | Choice] = {
    "main": Int(10, 90, step=5),
    "side": Int(10, 60, step=5),
    "offset": Int(0, 85, step=5),
    "control": Choice(["fixed", "actuated"]),
    "gap": Real(1, 6, step=0.5, when="control == 'actuated'"),
    "extension": Int(0, 60, step=5, when="control == 'actuated'"),
}
TRAINING: dict[str, Real | Int | Choice] = {
    "method": Choice(["plain", "momentum", "adaptive"]),
    "rate": Real(1e-5, 1, log=True),
    "momentum": Real(0, 0.99, when="method == 'momentum'"),
    "decay": Real(1e-7, 1e-1, log=True, when="method == 'adaptive'"),
    "schedule": Choice(["flat", "warm"], when="method == 'adaptive'"),
    "warmup": Int(10, 5000, log=True, when="schedule == 'warm'"),
}
# The least means come from brute force for the filter, SLSQP for the convex blends, and else differential evolution.
PROBLEMS = [
    Problem("junction", JUNCTION, junction, 2.817246),
    Problem("training", TRAINING, training, 0.15),
    Problem("dosing", named("dose", 5, Real(0, 1, step=0.05)), dosing, 0.226274),
    Problem("pipeline", named("bore", 5, Choice(BORES, ordered=True)), pipeline, 2.085772),
    Problem("filter", dict.fromkeys(["r1", "r2", "c1", "c2"], PARTS), low_pass, 0.020685),
    Problem("blend5", named("share", 5, Real(0, 1)), blend(5), 0.674952, total=1),
    Problem("blend12", named("share", 12, Real(0, 1)), blend(12), 0.293684, total=1),
    Problem("shifts", named("staff", 6, Int(0, 48)), shifts, 15.582758, total=48),
    Problem("timetable", named("time", 8, Real(0, 1)), timetable, 7.72992, in_order=True),
]
