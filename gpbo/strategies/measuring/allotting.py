"""Which scenario each run is made in: each by its part in deciding the goal, times its noise (Neyman, 1934)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpbo.inference.outcomes import labels_of
from gpbo.problem.observed import POOLED
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import shares_of
from gpbo.strategies.base import Batch
from gpbo.strategies.history import CONFIRM, History
from gpbo.strategies.measuring.measured import Measured
from gpbo.strategies.measuring.terms import Term, usual_parts

GOLDEN = (np.sqrt(5) - 1) / 2  # its multiples spread evenly, however many are taken
DRAWS = 200
# A scenario is taken to vie for the highest if it would under errors so many times the model's own.
OPTIMISM = 2.0


def allotted(batch: Batch, history: History, quantities: Sequence[Measured] = ()) -> Batch:
    """With its runs' scenarios. Without models of the `quantities`, all that may decide get their turn."""
    problem = history.problem
    if not problem.scenarios or batch.scenarios is not None or not len(batch.points):
        return batch
    points, sites = np.unique(batch.points, axis=0, return_inverse=True)
    if quantities:
        chances = np.mean([_chances(quantity, points, history.rng()) for quantity in quantities], axis=0)
    elif problem.observed:
        chances = np.tile(_by_data(problem), (len(points), 1))
    else:
        measures = [measure for formula in problem.formulas.values() for measure in formula.measures]
        usual = np.mean([usual_parts(measure, shares_of(problem.scenarios)) for measure in measures], axis=0)
        chances = np.tile(usual, (len(points), 1))
    # Mirrored runs go together, and so do the settings that are compared on one fresh seed.
    groups = labels_of(batch.seeds, sites * (batch.role != CONFIRM))
    turns = np.argsort(np.argsort(np.unique(groups, return_index=True)[1]))[groups]
    places = (len(history.runs) + turns) * GOLDEN % 1
    picks = np.count_nonzero(np.cumsum(chances[sites], axis=1)[:, :-1] <= places[:, None], axis=1)
    return replace(batch, scenarios=picks)


def _by_data(problem: Problem) -> np.ndarray:
    """Scenarios that have their own data get equal turns. Data of all together are of the mean by their weights."""
    shares = np.array([*shares_of(problem.scenarios).values()])
    return shares if problem.observed and POOLED in problem.observed.groups else np.full(len(shares), 1 / len(shares))


def _chances(quantity: Measured, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each scenario's (m, c). The measures count by what their noise adds to the quantity's."""
    values, parts, means, noises = quantity.at(points)
    for index, term in enumerate(quantity.terms):
        if term.measure.kind in ("highest", "lowest"):
            parts[index] = [_vying(term, *each, rng) for each in zip(points, means[index], strict=True)]
    needs = (np.abs(quantity.formula.slopes(values))[..., None] * parts * noises).sum(axis=0)
    needs = np.where(needs.any(axis=1, keepdims=True), needs, parts.sum(axis=0))
    return needs / needs.sum(axis=1, keepdims=True)


def _vying(term: Term, point: np.ndarray, means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The root of each one's chance of deciding, as it takes runs of a runner-up too to tell that it is one."""
    variances, axes = np.linalg.eigh(term.reading.covariance(point))
    errors = rng.standard_normal((DRAWS, len(means))) * np.sqrt(np.maximum(variances, 0)) @ axes.T
    wins = np.bincount(np.argmax(term.measure.side * (means + OPTIMISM * errors), axis=1), minlength=len(means))
    return np.sqrt(wins) / np.sqrt(wins).sum()
