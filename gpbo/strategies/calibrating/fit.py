"""How well any setting matches the data, by emulators of the outputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpbo.inference.outcomes import labels_of
from gpbo.problem.observed import POOLED, Group
from gpbo.strategies.base import State
from gpbo.strategies.calibrating.errors import Errors, with_scatter
from gpbo.strategies.history import OK, History
from gpbo.surrogate.emulator import Emulator, Sites, learned
from gpbo.surrogate.metric import Metric
from gpbo.surrogate.model import Model, cells_of, plain_model

LEAST_RUNS = 3  # of a group, for its emulator
MOST_SITES = 200  # past it, neighbouring runs are merged
NEAR_SHARE = 0.4  # of the runs count as near the data
# A run on a wall may miss by millions of errors, and would swamp the rest. So gaps are modelled as they are only up to
# twice the largest among this share of the runs, or up to so many errors.
STRAIGHT_SHARE, LEAST_BEND = 0.25, 20.0
LOST_MISFIT = 2.0  # for each datum: while no run comes nearer, the search may not have found the data's features
FIRST_STEPS, LATER_STEPS = 40, 10  # of the optimiser of the kernel
# The scatter is read from the nearest third of the runs, within these numbers.
LEAST_NEIGHBOURS, MOST_NEIGHBOURS = 40, 400
# A setting whose runs meet `given` less often than this is the less plausible for it.
USUAL_CHANCE = 0.25


@dataclass(frozen=True, eq=False)
class Runs:
    """The trials `ids` that are compared with one group's `data` (p,), and their `outputs` (n, p). There are no gaps.

    `sizes` are the errors, or first guesses where they are open. `owners` numbers each output's series.
    """

    ids: np.ndarray
    points: np.ndarray
    outputs: np.ndarray
    data: np.ndarray
    sizes: np.ndarray
    is_open: np.ndarray
    owners: np.ndarray

    @classmethod
    def of(cls, history: History, scenario: str, group: Group) -> "Runs":
        ids, known = counted(history, scenario), np.flatnonzero(group.known)
        own = (group.values, group.rough_errors, np.isnan(group.errors), group.owners)
        return cls(ids, history.runs["point"][ids], history.runs["outputs"][ids][:, known], *(a[known] for a in own))

    @cached_property
    def varies(self) -> np.ndarray:
        """Which outputs are of a series that has noise, or is not yet known to have none."""
        _, first, sites = np.unique(labels_of(self.points), return_index=True, return_inverse=True)
        differs = np.any(self.outputs != self.outputs[first[sites]], axis=0)
        return (np.bincount(self.owners, differs) > 0)[self.owners] | (len(first) == len(sites))


@dataclass(frozen=True, eq=False)
class Match:
    """The `emulator` is of the outputs' gaps from the data, in units of the `errors`."""

    runs: Runs
    errors: Errors
    emulator: Emulator

    @cached_property
    def _target(self) -> tuple[np.ndarray, float]:
        """The components of the data, and the part of the misfit that no component reaches."""
        parts = self.emulator.parts
        target = -parts.basis @ parts.centre
        return target, float(np.sum((parts.centre + target @ parts.basis) ** 2))

    def gaps(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Of the components (m, k), with their variances, and the rest of the misfit."""
        means, variances = self.emulator.predict(points)
        return means - self._target[0], variances, self._target[1]

    @cached_property
    def misfits(self) -> np.ndarray:
        """At the runs' settings (n,)."""
        sites = self.emulator.sites
        return np.sum(self.emulator.outputs(sites.points) ** 2, axis=1)[sites.members]

    @property
    def is_lost(self) -> bool:
        return bool(self.misfits.min() > LOST_MISFIT * len(self.runs.data))

    @cached_property
    def nearest(self) -> np.ndarray:
        """The places of the runs that show the noise where it matters."""
        count = int(np.clip(len(self.misfits) // 3, LEAST_NEIGHBOURS, MOST_NEIGHBOURS))
        return np.argsort(self.misfits, kind="stable")[:count]

    @cached_property
    def blur(self) -> float:
        """The variance that noise leaves in a fitted output: a run's, over the number of runs that count."""
        sites, weights = self.emulator.sites, 1 / self.emulator.shape
        count = (sites.counts @ weights) ** 2 / (sites.counts @ weights**2)
        return float(np.mean(self.emulator.residuals[self.nearest] ** 2) / count)

    def surprise(self, points: np.ndarray) -> np.ndarray:
        """The misfit, with the emulator's variance added to each error's."""
        gaps, variances, rest = self.gaps(points)
        return np.sum(gaps**2 / (1 + variances), axis=1) + rest / (1 + self.blur)

    def noise_shape(self, misfits: np.ndarray) -> np.ndarray:
        return np.exp(self.emulator.theta[-1] * farness(misfits, self.misfits))


@dataclass(frozen=True, eq=False)
class Fit:
    """A match for each scenario's data. `admitted` models the chance that a run meets `given`, if some do not."""

    matches: tuple[Match, ...]
    admitted: Model | None = None

    @classmethod
    def of(cls, history: History, state: State, is_exact: bool) -> "Fit":
        observed = history.problem.observed
        assert observed is not None
        groups = [Runs.of(history, name, group) for name, group in observed.groups.items()]
        return cls(matched(history, groups, state.get("theta"), is_exact), _admitted(history, state.get("admitted")))

    @property
    def state(self) -> State:
        admitted = {} if self.admitted is None else {"admitted": self.admitted.posterior.theta}
        return {"theta": self.matches[0].emulator.theta, **admitted}

    def gaps(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """As a match's, for all together."""
        gaps, variances, rests = zip(*(match.gaps(points) for match in self.matches), strict=True)
        return np.hstack(gaps), np.hstack(variances), sum(rests)

    def moments(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The misfit's mean and standard deviation, over what the emulators do not know."""
        gaps, variances, rest = self.gaps(points)
        means = np.sum(gaps**2 + variances, axis=1) + rest
        return means + self.rarity(points), np.sqrt(np.sum(variances * (4 * gaps**2 + 2 * variances), axis=1)) + 1e-12

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        """Of the data, whose variance is their errors' and the emulators' together (Vernon et al., 2010)."""
        gaps, variances, _ = self.gaps(points)
        return -(np.sum(gaps**2 / (1 + variances) + np.log1p(variances), axis=1) + self.rarity(points)) / 2

    def rarity(self, points: np.ndarray) -> np.ndarray:
        """What is added to the misfit where few runs meet `given`. The outputs there are mere extrapolation."""
        if self.admitted is None:
            return np.zeros(len(points))
        chances = np.clip(self.admitted.predict(points)[0] / USUAL_CHANCE, 1e-3, 1)
        return 2 * (1 / chances - 1)


def counted(history: History, scenario: str) -> np.ndarray:
    """The trials that are compared with a scenario's data."""
    runs, observed = history.runs, history.problem.observed
    assert observed is not None
    is_own = True if scenario == POOLED else runs["scenario"] == list(history.problem.scenarios).index(scenario)
    is_admitted = np.isfinite(runs["outputs"][:, np.argmax(observed.groups[scenario].known)])
    return np.flatnonzero(is_own & is_admitted & (runs["status"] == OK) & np.isfinite(runs["point"]).all(axis=1))


def lack_of_runs(history: History) -> str | None:
    """Why there is no fit yet, if that is so."""
    observed = history.problem.observed
    for name in () if observed is None else observed.groups:
        if observed is not None and (count := len(counted(history, name))) < LEAST_RUNS:
            which = f" in the scenario {name!r}" * bool(name) + f" that meet {observed.given}" * bool(observed.given)
            return f"a fit takes {LEAST_RUNS} runs{which}, and there {'is' if count == 1 else 'are'} {count}"
    return None


def matched(history: History, groups: Sequence[Runs], theta: np.ndarray | None, is_exact: bool) -> tuple[Match, ...]:
    """A run's weight goes by its setting's misfit, as its own would favour the lucky. That takes a first fit."""
    metric, steps = Metric(history.problem.space), [0, LATER_STEPS]
    if theta is None:
        theta, steps = metric.prior[0], [FIRST_STEPS // 2, FIRST_STEPS]
    steps += [0] * any(runs.is_open.any() for runs in groups)
    matches: Sequence[Match | None] = [None] * len(groups)
    for count in steps:
        errors = [_errors(runs, match) for runs, match in zip(groups, matches, strict=True)]
        sites = [_sites(history, *each, is_exact) for each in zip(groups, errors, matches, strict=True)]
        # A narrow feature that moves passes for noise, until a kernel with short lengths is tried.
        is_lost = any(match is not None and match.is_lost for match in matches)
        starts = [theta, *[metric.rough] * (is_lost and history.step % 2 == 0)]
        theta = learned(metric, sites, starts, count) if count else theta
        emulators = [Emulator(metric, each, theta) for each in sites]
        matches = found = tuple(Match(*each) for each in zip(groups, errors, emulators, strict=True))
    return found


def farness(misfits: np.ndarray, of_runs: np.ndarray) -> np.ndarray:
    """The log of how many times further from the best run's misfit than the near runs are."""
    least = of_runs.min()
    unit = max(float(np.quantile(np.unique(of_runs), NEAR_SHARE) - least), 10.0)
    return np.minimum(np.log1p(np.maximum(misfits - least, 0) / unit), 12.0)


def _errors(runs: Runs, earlier: Match | None) -> Errors:
    if earlier is None or not runs.is_open.any():
        return Errors(runs.sizes)
    sizes, near = runs.sizes.copy(), earlier.nearest
    # Without noise there is no scatter, and what the best run leaves unexplained has to stand for the errors.
    if (is_free := runs.is_open & ~runs.varies).any():
        gaps = ((runs.outputs - runs.data) / sizes)[:, is_free]
        freedom = max(len(runs.data) - runs.points.shape[1], 1) / len(runs.data)
        sizes[is_free] *= max(np.sqrt(np.mean(gaps**2, axis=1).min() / freedom), 0.01)
    if not (is_scattered := runs.is_open & runs.varies).any():
        return Errors(sizes)
    # Few runs leave the scatter uncertain, and the kernel was fitted to them too. This widens it as Student's t would.
    widening = np.sqrt(1 + 2 * (runs.points.shape[1] + 4) / len(near))
    residuals = widening * earlier.errors.restored(earlier.emulator.residuals[near])
    return with_scatter(sizes, residuals, runs.owners, is_scattered)


def _sites(history: History, runs: Runs, errors: Errors, earlier: Match | None, is_exact: bool) -> Sites:
    gaps = errors.whitened(runs.outputs - runs.data)
    smoothed = gaps
    if earlier is not None and not is_exact:
        smoothed = errors.whitened(earlier.errors.restored(earlier.emulator.outputs(runs.points)))
    misfits = np.sum(smoothed**2, axis=1)
    bend = max(LEAST_BEND, 2 * np.abs(gaps[misfits <= np.quantile(misfits, STRAIGHT_SHARE, method="higher")]).max())
    gaps = _bent(gaps, bend)
    misfits = np.sum((_bent(smoothed, bend) if earlier is None or is_exact else smoothed) ** 2, axis=1)
    cells = cells_of(history.problem.space, runs.points, misfits, MOST_SITES)
    sites = Sites.of(runs.points, gaps, labels_of(runs.points) if cells is None else cells, farness(misfits, misfits))
    # Exact repeats would deny the model a nugget for what it cannot resolve.
    return replace(sites, counts=np.ones_like(sites.counts)) if cells is None and not sites.gaps.any() else sites


def _bent(gaps: np.ndarray, bend: float) -> np.ndarray:
    """Beyond the `bend`, on a log scale."""
    sizes = np.abs(gaps)
    return np.where(sizes > bend, np.sign(gaps) * bend * (1 + np.log(np.maximum(sizes / bend, 1))), gaps)


def _admitted(history: History, theta: np.ndarray | None) -> Model | None:
    runs = history.with_status(OK)
    runs["value"], runs["sem"] = np.isfinite(runs["outputs"]).any(axis=1), np.nan
    return None if runs["value"].all() else plain_model(history.problem.space, runs, laplace=False, warm=theta)
