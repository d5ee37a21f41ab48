"""Measures and scenarios on problems whose truth is known, beside the usual ways of doing without them.

    python benchmarks/risk.py measures --studies 10
    python benchmarks/risk.py scenarios --studies 10
    python benchmarks/risk.py measures --botorch    # pip install botorch

The usual way for a measure is ten replicates at each setting, with their sample measure as the outcome. For scenarios
it is a run in every scenario at each setting. Both are searched by `auto`, on as many runs of the simulator in all.

BoTorch's own risk measures need the noise as an input that it can set, and a simulator has only its seed. So BoTorch is
given the usual way's outcomes.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import differential_evolution

import gpbo

SPACE = dict.fromkeys("xyz", (0.0, 1.0))
REPLICATES = 10
LEVELS = (np.arange(20_000) + 0.5) / 20_000


@dataclass(frozen=True)
class Case:
    """`outcome` takes the params and a uniform draw. `of` measures a table of outcomes, with a row for each scenario.

    Runs on one seed get the same draw if they `share` it.
    """

    objective: str
    outcome: Callable[[dict[str, Any], Any], Any]
    of: Callable[[np.ndarray], float]
    budget: int
    share: bool = False
    scenarios: list[dict[str, Any]] = field(default_factory=lambda: [{}])

    @property
    def settings(self) -> int:
        """How many the usual way can afford."""
        return self.budget // (len(self.scenarios) if len(self.scenarios) > 1 else REPLICATES)

    def simulate(self, params: dict[str, Any], seed: int) -> float:
        own = [] if self.share else np.array(list(params.values()), dtype=float).view(np.uint64).tolist()
        return float(self.outcome(params, np.random.default_rng([seed, *own]).random()))

    def truth(self, params: dict[str, Any]) -> float:
        levels = LEVELS if len(self.scenarios) == 1 else np.array([0.25, 0.75])  # their noise is symmetric
        return self.of(np.array([self.outcome(params | each, levels) for each in self.scenarios]))

    def usual(self, params: dict[str, Any], seed: int) -> float:
        seeds = np.random.default_rng(seed).integers(2**31, size=REPLICATES if len(self.scenarios) == 1 else 1)
        return self.of(np.array([[self.simulate(params | each, s) for s in seeds] for each in self.scenarios]))


def bowl(p: dict[str, Any], x: float = 0.3) -> float:
    return 8 * (p["x"] - x) ** 2 + 6 * (p["y"] - 0.65) ** 2 + 4 * (p["z"] - 0.25 - 0.3 * p["x"]) ** 2


def basin(p: dict[str, Any]) -> float:
    hollow = np.exp(-3 * (p["x"] - 0.6) ** 2 - 2 * (p["y"] - 0.35) ** 2)
    return 3 * (1 - hollow) + 2 * np.abs(p["z"] - 0.7 + 0.3 * p["y"]) ** 1.5


def pocket(p: dict[str, Any], u: Any) -> Any:
    """The noise is largest where the mean is best."""
    return basin(p) + (0.2 + 0.7 * np.exp(-8 * ((p["x"] - 0.65) ** 2 + (p["y"] - 0.4) ** 2))) * stats.norm.ppf(u)


def queue(p: dict[str, Any], u: Any) -> Any:
    """The cost of a capacity, and of waits that grow steeply as it falls."""
    wait = (1 + 2 * (p["y"] - 0.4) ** 2) / (0.15 + 2 * p["x"]) * (-np.log1p(-u)) ** 0.7
    return 5 * p["x"] + 4 * (p["z"] - 0.6) ** 2 + wait


def cvar(level: float) -> Callable[[np.ndarray], float]:
    def of(table: np.ndarray) -> float:
        edge = np.quantile(table, level, method="inverted_cdf")
        return float(edge + np.maximum(table - edge, 0).mean() / (1 - level))

    return of


def demand(p: dict[str, Any], u: Any) -> Any:
    return bowl(p, p["demand"]) + 2 * p["demand"] + 0.4 * stats.norm.ppf(u)


def demands(count: int) -> list[dict[str, Any]]:
    return [{"demand": value} for value in np.random.default_rng(count).uniform(0.1, 0.9, count).round(3).tolist()]


def storm(p: dict[str, Any], u: Any) -> Any:
    return (
        basin(p)
        + 3 * (p["wind"] - p["x"]) ** 2
        + p["rain"] * (1 - p["y"])
        + (0.2 + 0.3 * p["rain"]) * stats.norm.ppf(u)
    )


STORMS = [{"wind": wind, "rain": rain} for wind, rain in [(0.5, 0.0), (0.1, 0.3), (0.6, 0.5), (0.95, 1.0)]]
CASES = {
    "measures": {
        "exponential tail": Case(
            "cvar(cost, 0.95)", lambda p, u: bowl(p) - (1.1 - p["x"]) * np.log1p(-u), cvar(0.95), 300
        ),
        "the same, seeds shared": Case(
            "cvar(cost, 0.95)", lambda p, u: bowl(p) - (1.1 - p["x"]) * np.log1p(-u), cvar(0.95), 300, share=True
        ),
        "log-normal": Case(
            "quantile(cost, 0.9)",
            lambda p, u: (1 + bowl(p)) * np.exp((0.7 - 0.5 * p["y"]) * stats.norm.ppf(u)),
            lambda table: float(np.quantile(table, 0.9)),
            300,
        ),
        "uneven normal": Case(
            "mean(cost) + 2 * std(cost)",
            lambda p, u: bowl(p) + (0.2 + 1.2 * (1 - p["x"]) ** 2) * stats.norm.ppf(u),
            lambda table: float(table.mean() + 2 * table.std(ddof=1)),
            300,
        ),
        "breakdowns": Case(
            "cvar(cost, 0.9)",
            lambda p, u: bowl(p) + 0.3 * stats.norm.ppf(u) + 4.0 * (u > 1 - 0.12 * (1 - p["x"]) ** 2),
            cvar(0.9),
            300,
        ),
        "shortages": Case(
            "cvar(cost, 0.9)",
            lambda p, u: bowl(p) + 6 * np.maximum(1 + 0.3 * stats.norm.ppf(u) - 0.8 - 1.2 * p["x"], 0),
            cvar(0.9),
            300,
        ),
        "noisy pocket": Case("cvar(cost, 0.9)", pocket, cvar(0.9), 300),
        "queue": Case("quantile(cost, 0.95)", queue, lambda table: float(np.quantile(table, 0.95)), 300),
    },
    "scenarios": {
        "worst of 2": Case("highest(cost)", demand, lambda t: t.mean(axis=1).max(), 200, scenarios=demands(2)),
        "worst of 8": Case("highest(cost)", demand, lambda t: t.mean(axis=1).max(), 200, scenarios=demands(8)),
        "worst of 40": Case("highest(cost)", demand, lambda t: t.mean(axis=1).max(), 200, scenarios=demands(40)),
        "worst of 4 storms": Case("highest(cost)", storm, lambda t: t.mean(axis=1).max(), 200, scenarios=STORMS),
        "mean of 8": Case("mean(cost)", demand, np.mean, 200, scenarios=demands(8)),
        "mean of 40": Case("mean(cost)", demand, np.mean, 200, scenarios=demands(40)),
    },
}


def named(point: np.ndarray) -> dict[str, Any]:
    return dict(zip(SPACE, point, strict=True))


def least(case: Case) -> float:
    return differential_evolution(lambda point: case.truth(named(point)), list(SPACE.values()), rng=0, popsize=6).fun


def botorch_row(name: str, case: Case, seeds: range) -> str:
    from peer_adapters import run_botorch

    problem = SimpleNamespace(bounds=list(SPACE.values()), sample=lambda point, seed: case.usual(named(point), seed))
    truths = [case.truth(named(run_botorch(problem, case.settings, seed, case.settings // 3)[0])) for seed in seeds]
    return f"| {name} | {np.mean(truths) - least(case):.3f} |"


def row(name: str, case: Case, seeds: range) -> str:
    best, count = least(case), len(case.scenarios)
    options: dict[str, Any] = {"objective": case.objective, "scenarios": case.scenarios if count > 1 else None}
    regrets, usual, held, widths = [], [], 0, []
    for seed in seeds:
        result = gpbo.minimize(case.simulate, SPACE, budget=case.budget, seed=seed, progress=False, **options)
        truth, (low, high) = case.truth(result.params), result.interval
        regrets.append(truth - best)
        widths.append(high - low)
        held += low <= truth <= high
        other = gpbo.minimize(case.usual, SPACE, budget=case.settings, seed=seed, progress=False)
        usual.append(case.truth(other.params) - best)
    figures = f"{np.mean(regrets):.3f} | {np.mean(usual):.3f} | {np.mean(regrets) / np.mean(usual):.2f}"
    return f"| {name} | `{case.objective}` | {figures} | {held} of {len(seeds)} | {np.median(widths):.2f} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=CASES)
    parser.add_argument("--studies", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    parser.add_argument("--botorch", action="store_true", help="run BoTorch alone")
    given = parser.parse_args()
    own = "objective | mean regret | the usual way's | ratio | intervals held | median width"
    print("| problem |", "BoTorch's mean regret" if given.botorch else own, "|")
    for name, case in CASES[given.kind].items():
        if given.only in name:
            seeds = range(given.first_seed, given.first_seed + given.studies)
            print((botorch_row if given.botorch else row)(name, case, seeds), flush=True)
