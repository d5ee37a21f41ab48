"""Tables and pictures of the HRMS paper's claims, from the figures that `paper.py` wrote."""

import csv
import json
import math
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr, stdtrit
from studies import print_table

from gpbo import HRMS
from gpbo.analysis.drawing.style import BLUE, GREEN, ORANGE
from simulators import Ackley, Dogfight

DATA = Path(__file__).parent / "data"
IMAGES = Path(__file__).parents[1] / "docs" / "images"

ACQUISITIONS, LOCATIONS, REPEATS = ("ei", "ucb", "ts"), (1, 3, 5), (1, 3, 5, 10)
POLICIES = [HRMS(locations, repeats) for locations, repeats in product(LOCATIONS, REPEATS)]
FAMILIES = {
    family: [policy.name for policy in POLICIES if policy.name.startswith(family.lower())]
    for family in ("SS", "MS", "RS", "HRMS")
}
# The paper's own example of a good hybrid.
GROUPS = FAMILIES | {"HRMS 3×3": ["hrms3x3"]}
MEASURES = {"scatter": "scatter", "regret": "regret", "mean_sse": "SSE of the mean", "noise_sse": "SSE of the noise"}
DRAWS = 10_000
# The paper's own model is run with the acquisition whose results the paper shows for each problem.
SHOWN, FLAT_POLICIES = {"ackley": "ts", "dogfight": "ucb"}, (HRMS(1, 1), HRMS(3, 1), HRMS(3, 3))


def figures_file(problem: str) -> Path:
    return DATA / f"paper_{problem}.csv"


class Experiment:
    """One problem's studies. `best` is its least expected outcome.

    A figure is an array: its value, followed by its values under a bootstrap. The bootstrap draws whole repetitions,
    since the studies of one share their seeds.
    """

    def __init__(self, problem: str, space: dict[str, tuple[float, float]], best: float) -> None:
        self.problem, self._space = problem, space
        self._studies: dict[str, list[dict]] = {}
        with figures_file(problem).open(newline="", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                self._studies.setdefault(row["strategy"], []).append({**row, "regret": float(row["outcome"]) - best})
        self.repetitions = count = len(next(iter(self._studies.values())))
        self._draws = np.vstack([np.arange(count), np.random.default_rng(0).integers(count, size=(DRAWS, count))])

    def columns(self, name: str, acquisitions: Sequence[str], policies: Sequence[str]) -> np.ndarray:
        """(strategies, repetitions)"""
        strategies = [f"{acquisition}/{policy}" for acquisition, policy in product(acquisitions, policies)]
        return np.array([[float(study[name]) for study in self._studies[strategy]] for strategy in strategies])

    def figure(self, measure: str, acquisitions: Sequence[str], policies: Sequence[str]) -> np.ndarray:
        """Averaged over the strategies. Scatter is that of `gpbo.compare`, in percent."""
        if measure != "scatter":
            return self.columns(measure, acquisitions, policies)[:, self._draws].mean(axis=(0, 2))
        shares = [
            self.columns(f"params.{name}", acquisitions, policies) / np.ptp(ends) for name, ends in self._space.items()
        ]
        variances = np.array(shares)[:, :, self._draws].var(axis=-1, ddof=1)
        return 100 * np.sqrt(variances.mean(axis=0)).mean(axis=0)

    def with_interval(self, figure: np.ndarray) -> tuple[float, float, float]:
        """Plain percentiles are too narrow for few repetitions, so these reach as far out as Student's would."""
        count = self.repetitions
        tail = ndtr(stdtrit(count - 1, 0.025) * math.sqrt(count / (count - 1)))
        low, high = np.quantile(figure[1:], [tail, 1 - tail])
        return figure[0], low, high


def print_levels(experiment: Experiment) -> None:
    def cell(measure: str, policies: list[str]) -> str:
        figure = experiment.with_interval(experiment.figure(measure, ACQUISITIONS, policies))
        value, low, high = map(_rounded, figure)
        return f"{value} ({low} to {high})"

    rows = []
    for group, policies in GROUPS.items():
        regrets, steps, seconds = (
            experiment.columns(name, ACQUISITIONS, policies) for name in ("regret", "iterations", "seconds")
        )
        others = [f"{np.median(regrets):.1f}", f"{steps.mean():.0f}", f"{seconds.mean():.1f}"]
        rows.append([group, *(cell(measure, policies) for measure in MEASURES), *others])
    print_table(["sampling", *MEASURES.values(), "median regret", "iterations", "seconds"], rows)


def print_ratios(experiment: Experiment) -> None:
    def cell(measure: str, acquisitions: Sequence[str], group: str, base: str) -> str:
        above, below = (experiment.figure(measure, acquisitions, GROUPS[name]) for name in (group, base))
        return _ratio(experiment, above / below)

    cases = [(group, base, ACQUISITIONS) for group, base in product(("HRMS", "HRMS 3×3"), ("SS", "MS"))]
    cases += [("HRMS", base, (acquisition,)) for base, acquisition in product(("SS", "MS"), ACQUISITIONS)]
    rows = []
    for group, base, acquisitions in cases:
        label = acquisitions[0].upper() if len(acquisitions) == 1 else "all"
        rows.append([f"{group} / {base}", label, *(cell(measure, acquisitions, group, base) for measure in MEASURES)])
    print_table(["ratio", "acquisition", *MEASURES.values()], rows)


def print_models(acquisition: str, experiments: dict[str, Experiment]) -> None:
    """The same strategies under each model. The ratios are those of the hybrid to the others."""
    rows, (*bases, hybrid) = [], [policy.name for policy in FLAT_POLICIES]
    for model, experiment in experiments.items():
        figures = {
            policy: [experiment.figure(measure, [acquisition], [policy]) for measure in MEASURES]
            for policy in (*bases, hybrid)
        }
        rows += [[model, policy, *(_rounded(each[0]) for each in own)] for policy, own in figures.items()]
        for base in bases:
            ratios = np.divide(figures[hybrid], figures[base])
            rows.append([model, f"{hybrid} / {base}", *(_ratio(experiment, ratio) for ratio in ratios)])
    print_table(["model", "sampling", *MEASURES.values()], rows)


def _rounded(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.8g}"


def _ratio(experiment: Experiment, figure: np.ndarray) -> str:
    value, low, high = experiment.with_interval(figure)
    text = f"{value:.2f} ({low:.2f} to {high:.2f})"
    return f"**{text}**" if high < 1 else f"*{text}*" if low > 1 else text


def draw(experiment: Experiment) -> None:
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    panels = figure.subplots(1, len(MEASURES), sharey=True)
    policies = [policy for family in FAMILIES.values() for policy in family]
    looks = zip(ACQUISITIONS, (-0.24, 0, 0.24), (BLUE, ORANGE, GREEN), "os^", strict=True)
    for (acquisition, shift, colour, marker), (panel, measure) in product(looks, zip(panels, MEASURES, strict=True)):
        figures = [experiment.figure(measure, [acquisition], [policy]) for policy in policies]
        values, lows, highs = np.transpose(list(map(experiment.with_interval, figures)))
        heights = np.arange(len(policies)) + shift
        panel.hlines(heights, lows, highs, color=colour, linewidth=1)
        panel.plot(values, heights, marker, color=colour, markersize=4, label=acquisition.upper())
    for panel, label in zip(panels, MEASURES.values(), strict=True):
        panel.set_xlabel(label + " (% of range)" * (label == "scatter"))
        panel.set_xlim(left=min(0, panel.dataLim.xmin))
        for border in np.cumsum([len(family) for family in FAMILIES.values()])[:-1]:
            panel.axhline(border - 0.5, color="0.8", linewidth=0.8)
    panels[0].set(yticks=range(len(policies)), yticklabels=policies, ylim=(len(policies) - 0.5, -0.5))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(IMAGES / f"paper-{experiment.problem}.png", dpi=90)


def report() -> None:
    dogfight_best = json.loads((DATA / "dogfight_reference.json").read_text())["optimum_value"]
    for problem, space, best in (("ackley", Ackley().space, 0.0), ("dogfight", Dogfight().space, dogfight_best)):
        experiment = Experiment(problem, space, best)
        print(f"{problem}\n")
        print_levels(experiment)
        print_ratios(experiment)
        print_models(SHOWN[problem], {"gpbo's": experiment, "the paper's": Experiment(f"{problem}_flat", space, best)})
        draw(experiment)
