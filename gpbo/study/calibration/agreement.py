"""How the best fit agrees with the data: as a whole, and value by value."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, stdtrit

from gpbo.problem.observed import Data, Group
from gpbo.strategies.calibrating.fit import Match
from gpbo.study.calibration.plausible import TAIL, Plausible

FALSE_ALARMS = 0.01  # how often a simulator that is right is said not to fit
BAND_DRAWS = 300
LEAST_MISS = 2.0  # in errors
LONG_TAILS = 2.0  # how many times further out than a normal one a run may lie


@dataclass(frozen=True, eq=False)
class Series:
    """Beside each value of the `data`: its error, the expected output, and that's 95% `band` (2, p) over the draws."""

    data: Data
    errors: np.ndarray
    fitted: np.ndarray
    band: np.ndarray

    @property
    def values(self) -> np.ndarray:
        return np.array(self.data.values, dtype=float)

    @property
    def residuals(self) -> np.ndarray:
        """In errors, and above 0 where the data lie above the fit. NaN in a gap."""
        return (self.values - self.fitted) / self.errors


@dataclass(frozen=True)
class Stray:
    """The datum at some `place`, whose `value` lies far outside what the `repeats` of the best fit gave."""

    place: str
    value: float
    repeats: np.ndarray


@dataclass(frozen=True)
class Verdict:
    """`allowed` is the most misfit that the errors explain. `fits` is None where there are no errors to go by."""

    fits: bool | None
    allowed: float
    stray: Stray | None = None  # if that alone denies the fit


def verdict_of(plausible: Plausible) -> Verdict:
    """A chi-square test of the least misfit. What the emulators do not know is not held against the simulator."""
    fit, points = plausible.fit, np.vstack([plausible.point, plausible.points])
    least = float(np.sum([match.surprise(points) for match in fit.matches], axis=0).min())
    # Each direction that the data fix takes up a degree of freedom, and adds a half to the log likelihood's variance.
    fixed = min(2 * float(np.var(fit.log_likelihood(plausible.points))), plausible.space.dim)
    counts = [len(match.runs.data) for match in fit.matches]
    spread = float(np.average([match.errors.spread for match in fit.matches], weights=counts))
    allowed = spread * float(chdtri(max(sum(counts) - fixed, 1) / spread, FALSE_ALARMS))
    if lacks_errors(plausible):
        return Verdict(None, allowed)
    stray = _stray(plausible, sum(counts)) if least <= allowed else None
    return Verdict(least <= allowed and stray is None, allowed, stray)


def _stray(plausible: Plausible, count: int) -> Stray | None:
    """Without given errors, the scatter is pooled over many settings, and may be far more than the best fit's own.

    So each of the `count` data is also held against the prediction interval of the repeats there, unless those tie.
    """
    for match, group in _matches(plausible):
        runs = match.runs
        if (size := len(repeats := runs.outputs[np.all(runs.points == plausible.point, axis=1)])) < 3:
            continue
        reach = -LONG_TAILS * stdtrit(size - 1, FALSE_ALARMS / (2 * count)) * np.sqrt(1 + 1 / size)
        bounds = np.maximum(reach * repeats.std(axis=0, ddof=1), LEAST_MISS * match.errors.deviations)
        varies = np.mean(repeats == np.median(repeats, axis=0), axis=0) < 0.5
        for place in np.flatnonzero(runs.is_open & varies & (np.abs(runs.data - repeats.mean(axis=0)) > bounds))[:1]:
            owner = runs.owners[place]
            index = np.count_nonzero(group.owners[: np.flatnonzero(group.known)[place]] == owner)
            return Stray(group.data[owner].place(int(index)), float(runs.data[place]), repeats[:, place])
    return None


def lacks_errors(plausible: Plausible) -> list[str]:
    """The metrics that have neither a given error nor any scatter."""
    names = []
    for match, group in _matches(plausible):
        names += [group.data[owner].name for owner in match.runs.owners[match.runs.is_open & ~match.runs.varies]]
    return list(dict.fromkeys(names))


def series_of(plausible: Plausible) -> list[Series]:
    points, found = np.vstack([plausible.point, plausible.points[:BAND_DRAWS]]), []
    for match, group in _matches(plausible):
        outputs, errors = _expected(plausible, match, group, points), np.full(len(group.values), np.nan)
        errors[group.known] = match.errors.deviations
        band = np.quantile(outputs[1:], [TAIL, 1 - TAIL], axis=0)
        band = np.array([np.minimum(band[0], outputs[0]), np.maximum(band[1], outputs[0])])
        for owner, data in enumerate(group.data):
            own = group.owners == owner
            found.append(Series(data, errors[own], outputs[0, own], band[:, own]))
    return found


def _matches(plausible: Plausible) -> list[tuple[Match, Group]]:
    observed = plausible.evidence.problem.observed
    assert observed is not None
    return list(zip(plausible.fit.matches, observed.groups.values(), strict=True))


def _expected(plausible: Plausible, match: Match, group: Group, points: np.ndarray) -> np.ndarray:
    """The outputs (m, p), also in the data's gaps. The first point is the best, and without noise it was run."""
    evidence, runs, sites = plausible.evidence, match.runs, match.emulator.sites
    seen = evidence.history.runs["outputs"][runs.ids][:, : len(group.values)]
    outputs = np.zeros((len(points), len(group.values)))
    outputs[:, group.known] = runs.data + match.errors.restored(match.emulator.outputs(points))
    means = np.zeros((len(sites.counts), np.count_nonzero(~group.known)))
    np.add.at(means, sites.members, seen[:, ~group.known])
    outputs[:, ~group.known] = match.emulator.smoothed(means / sites.counts[:, None], points)
    if evidence.estimator.is_exact and (is_own := np.all(runs.points == points[0], axis=1)).any():
        outputs[0] = seen[np.argmax(is_own)]
    # A series that has kept to one side of 0, such as a count, is taken to stay there.
    is_positive = np.bincount(group.owners, np.any(seen < 0, axis=0))[group.owners] == 0
    return np.where(is_positive, np.maximum(outputs, 0), outputs)
