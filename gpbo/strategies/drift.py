"""Outcomes that move with time, as timings on a shared machine do: noticing that, and taking it out.

The order of the runs stands for time, so that a study stays repeatable. The drift is a Brownian motion that is added to
a Gaussian process of the setting, so it is measured by how runs at like settings differ between early and late.

A search that descends a valley too steep for that model looks just like a drift. So where the settings moved with time,
replicates that were run early and late have to bear it out.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from gpbo.inference.means import student
from gpbo.inference.outcomes import is_noiseless, labels_of, rate_floor, seed_labels
from gpbo.strategies.history import ADDED, OK, History
from gpbo.surrogate.fitting import fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.model import one_thread
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.scale import Scale
from gpbo.surrogate.sites import collapse
from gpbo.surrogate.switches import Switches
from sampling.design import distinct

LEAST_RUNS, MOST_RUNS, TOLERANCE = 20, 120, 0.2  # the last two bound the time
WAVES = 16
SIZES = np.geomspace(0.003, 1.0, 12)  # of the slowest wave, in standard deviations of the outcomes
USUAL_SIZE = 0.3
# In log likelihood: what the waves must gain before the hyperparameters are fitted anew, and after.
SCREEN, EVIDENCE = 0.5, 8.0
# Settings have moved with time if a run's shift and its nearest setting's correlate by more than this.
CONFOUNDED = 0.35
LEAST_SPAN = 1 / 3  # of the drift, between replicates: those made close together cannot vouch for the rest
WITNESSES = 3  # early settings that a search repeats, where it suspects a drift


@dataclass(frozen=True)
class Drift:
    """`shifts` (n,) are how far each trial's outcome lay from what it would be now; as logarithms if it `is_factor`."""

    shifts: np.ndarray
    is_factor: bool

    @classmethod
    @one_thread()
    def of(cls, view: History) -> "Drift | None":
        """Of a view's objective, if its runs suggest one."""
        runs = view.runs
        ids = _own_runs(view)
        ids = ids[np.unique(np.linspace(0, len(ids) - 1, min(len(ids), MOST_RUNS)).round().astype(int))]
        own, seeds = runs[ids], seed_labels(runs["seed"][ids])
        if (
            len(ids) < LEAST_RUNS
            or is_noiseless(view.with_status(OK))
            or rate_floor(own, view.problem.sign) is not None
        ):
            return None
        outcomes = view.problem.sign * own["value"]
        is_factor = bool(np.all(outcomes > 0))
        times = np.interp(np.arange(len(runs)), ids, np.linspace(0, 1, len(ids)))
        waves = np.cos(np.pi * np.outer(times, np.arange(1, WAVES + 1))) / np.arange(1, WAVES + 1)
        waves = np.column_stack([2 * times - 1, waves])  # cosines alone would flatten a ramp at its ends
        scale = Scale.of(seen := np.log(outcomes) if is_factor else own["value"])
        weights = _fitted(view, own["point"], scale.standardise(seen), seeds, waves[ids])
        if weights is None:
            return None
        shifts = scale.spread * (waves @ weights)
        return cls((shifts - shifts[ids[-1]]) * (runs["role"] != ADDED), is_factor)

    def is_shown(self, view: History) -> bool:
        """Whether the runs tell it from the effect of the settings."""
        ids = _own_runs(view)
        points, shifts, values = view.runs["point"][ids], self.shifts[ids], view.runs["value"][ids]
        sites = labels_of(points)
        firsts = np.unique(sites, return_index=True)[1][-MOST_RUNS * 10 :]
        nearest = np.argsort(cdist(points[firsts], points[firsts]), axis=1, kind="stable")[:, min(1, len(firsts) - 1)]
        own = shifts[firsts] - shifts[firsts].mean()
        if own @ own[nearest] < CONFOUNDED * own @ own:
            return True
        values = np.log(np.abs(values)) if self.is_factor else values
        moved, seen = (each - (np.bincount(sites, each) / np.bincount(sites))[sites] for each in (shifts, values))
        if (freedom := len(ids) - sites.max() - 2) < 1 or np.ptp(moved) <= LEAST_SPAN * np.ptp(shifts):
            return False
        spread = moved @ moved
        slope = moved @ seen / spread
        low, high = student(slope, np.linalg.norm(seen - slope * moved) / np.sqrt(freedom * spread), freedom).interval()
        return low > 0 and high > 0.5 and low < 2

    @property
    def size(self) -> float:
        """From its lowest to its highest: in the outcome's units, or as a share."""
        return float(np.expm1(np.ptp(self.shifts)) if self.is_factor else np.ptp(self.shifts))

    def removed(self, values: np.ndarray) -> np.ndarray:
        return values * np.exp(-self.shifts) if self.is_factor else values - self.shifts


def drifts_of(history: History) -> dict[int, Drift]:
    """By their places among the problem's quantities. Measures and scenarios have no model of the runs themselves."""
    if history.problem.formulas:
        return {}
    found = [(Drift.of(view), view) for view in history.views()]
    return {place: drift for place, (drift, view) in enumerate(found) if drift is not None and drift.is_shown(view)}


def witnesses(history: History) -> np.ndarray:
    """Good early settings whose repeats would settle whether the objective drifts. Mostly there are none."""
    view, none = history.of(0), history.runs["point"][:0]
    if history.problem.formulas or (drift := Drift.of(view)) is None or drift.is_shown(view):
        return none
    ids = _own_runs(view)
    gaps = np.abs(drift.shifts[ids])
    runs = view.runs[ids[gaps >= gaps.max() / 2]]
    points = distinct(runs["point"][np.argsort(runs["value"], kind="stable")])
    return points[history.problem.space.domain.holds(points)][:WITNESSES]


def without_drift(history: History, drifts: dict[int, Drift]) -> History:
    """As if all runs had been made at the time of the latest."""
    runs = history.runs.copy()
    for place, drift in drifts.items():
        column = runs["others"][:, place - 1] if place else runs["value"]
        column[:] = drift.removed(column)
    return replace(history, runs=runs)


def _own_runs(view: History) -> np.ndarray:
    runs = view.runs
    return np.flatnonzero((runs["status"] == OK) & (runs["role"] != ADDED) & np.isfinite(runs["point"]).all(axis=1))


def _fitted(
    view: History, points: np.ndarray, values: np.ndarray, seeds: np.ndarray, waves: np.ndarray
) -> np.ndarray | None:
    """The waves' weights, if the runs are far likelier with them. Each run is a site of its own."""
    space = view.problem.space
    features = Features(space.categories, bowl=True, periodic=space.periodic, switches=Switches.of(space))
    shared = seeds if np.bincount(seeds).max() > 1 else None
    sites = collapse(points, values, seeds=shared, cells=np.arange(len(points)))
    values, waves = values[order := np.argsort(sites.members)], waves[order]
    plain = Likelihood(sites, features)
    without = fit(plain, Priors(), laplace=False, tolerance=TOLERANCE).solution
    if _best_waves(without.root @ waves, without.root @ values)[1] < SCREEN:
        return None
    drifting = Likelihood(sites, features, USUAL_SIZE**2 * waves @ waves.T)
    solution = plain.solve(fit(drifting, Priors(), laplace=False, restart=True, tolerance=TOLERANCE).theta)
    weights, gain = _best_waves(solution.root @ waves, solution.root @ values)
    return weights if solution.log_likelihood + gain > without.log_likelihood + EVIDENCE else None


def _best_waves(waves: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, float]:
    """Bayesian regression of whitened values: the weights under the likeliest size, and the gain in log likelihood."""
    squares, axes = np.linalg.eigh(waves.T @ waves)
    pulls, variances = axes.T @ waves.T @ values, SIZES[:, None] ** 2
    means = pulls / (squares + 1 / variances)
    gains = (means @ pulls - np.log1p(variances * squares).sum(axis=1)) / 2
    return axes @ means[np.argmax(gains)], float(gains.max())
