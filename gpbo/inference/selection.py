"""Which of several designs is within a distance of the best, and which of them need more runs to show it.

The incumbent is chosen once a bound on its paired difference from every other design is within the distance. A design
for which that holds rests, and runs again only if another becomes the incumbent. So a wrong choice takes a failed bound
between that very design and the best one, and each design is allowed an equal share of the error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gpbo.inference.boundaries import Looks
from gpbo.inference.confidence import Mean
from gpbo.inference.paired import Paired
from gpbo.inference.tails import runs_for

# The first look has about so many runs in all: enough to meet an outcome that comes once in 20, with probability 95%.
FIRST_RUNS, LEAST_EACH, MOST_EACH = 60, 5, 15
# Under limits, this share of the error is for ruling out the best design, as breaking a limit that it meets.
EXCLUSION_SHARE = 0.2
# With no distance to show, the runs go to the designs whose bounds are above this share of the highest.
CONTENDING = 0.7
# The chosen design may owe its place to runs that have missed a rare disaster. So it runs until it would have met one
# that comes so seldom, unless its lead would stand one of so many standard deviations.
RARE, DISASTER = 0.05, 30.0
# Where designs are run apart, a side rests for a look if a run of it gains less than this share of the other's.
LEAST_GAIN = 0.6


class Bounded(NamedTuple):
    """A limit: `side` times the mean of `runs` is at most `side` times `bound`."""

    runs: Paired
    side: float
    bound: float


def first_look(designs: int) -> int:
    return max(LEAST_EACH, min(math.ceil(FIRST_RUNS / designs), MOST_EACH))


def focus_of(objective: Paired, first: int, within: float, error: float) -> int | None:
    """After about how many runs a design that is `within` behind can rest, by the noise of the first look alone."""
    means = {design: own.mean() for design in range(len(objective.values)) if len(own := objective.own(design, first))}
    best = sorted(means, key=means.__getitem__)[:MOST_EACH]
    samples = [each[np.isfinite(each)] for each in (objective.differences(*pair, first) for pair in pairwise(best))]
    if not (deviations := [np.std(sample / within, ddof=1) for sample in samples if len(sample) > 1]):
        return None
    runs = ((0.7 - ndtri(error)) * np.median(deviations) / 2) ** 2  # looking often adds about 0.7 to the z-score
    return Looks(first).after(int(min(runs, 1e7)))


@dataclass(frozen=True, eq=False)
class Standing:
    """What the runs show, where design i has ended its runs on the first `counts[i]` seeds. Less is better.

    The first look is after `first` runs of each. `sought` is the distance from the best that is to be shown, if any.
    """

    objective: Paired
    limits: Sequence[Bounded]
    counts: np.ndarray
    first: int
    confidence: float
    sought: float | None

    @cached_property
    def looks(self) -> Looks:
        return Looks(
            self.first,
            focus_of(self.objective, self.first, self.sought, self._error)
            if self.sought and self.objective.is_mean
            else None,
        )

    @cached_property
    def has_failed(self) -> np.ndarray:
        return np.array([self.objective.keeps_failing(*each) for each in enumerate(self.counts.tolist())])

    @cached_property
    def limit_means(self) -> list[dict[int, Mean]]:
        return [limit.runs.means(dict(enumerate(self.counts.tolist()))) for limit in self.limits]

    @cached_property
    def meets_limits(self) -> np.ndarray:
        """Which designs are shown to meet all limits."""
        return (self._rooms(1, self._error) >= 0).all(axis=0) & (self._successes > 0) & ~self.has_failed

    @cached_property
    def is_out(self) -> np.ndarray:
        """Which are shown to break one, or keep failing."""
        error = EXCLUSION_SHARE * (1 - self.confidence) / max(len(self.limits), 1)
        return (self._rooms(-1, error) < 0).any(axis=0) | self.has_failed

    @cached_property
    def incumbent(self) -> int:
        """The best of the feasible designs that have run longest, on the same seeds. Without one, the nearest."""
        if not self.meets_limits.any():
            chances = np.where(self._successes > 0, self.chances.prod(axis=0), -2) - self.has_failed
            return int(np.lexsort((-self._rooms(0, self._error).min(axis=0, initial=np.inf), -chances))[0])
        is_ready = self.meets_limits & (self._successes >= min(2, self._successes[self.meets_limits].max()))
        if self.objective.shares_little:
            bounds = [level.value + level.reach(1, 1.0) for level in self.objective.levels.values()]
            return int(min(np.flatnonzero(is_ready), key=bounds.__getitem__))
        reached = np.array([self.looks.reached(count) for count in self.counts.tolist()])
        designs = np.flatnonzero(is_ready & (reached == reached[is_ready].max()))
        return self.objective.least(designs.tolist(), int(self.counts[designs].min()))

    @property
    def estimate(self) -> Mean:
        """The incumbent's objective."""
        return self.objective.means({self.incumbent: self.counts[self.incumbent]})[self.incumbent]

    @cached_property
    def chances(self) -> np.ndarray:
        """That each limit holds for each design (l, k)."""
        pairs = zip(self.limits, self.limit_means, strict=True)
        chances = [[mean.chance(side, bound) for mean in means.values()] for (_, side, bound), means in pairs]
        return np.reshape(chances, (len(self.limits), len(self.counts)))

    @cached_property
    def shared(self) -> np.ndarray:
        """How many seeds each design shares with the incumbent."""
        return np.minimum(self.counts, self.counts[self.incumbent])

    @cached_property
    def gaps(self) -> dict[int, Mean]:
        """How far each other design is behind the incumbent."""
        counts = {design: count for design, count in enumerate(self.shared.tolist()) if design != self.incumbent}
        return self.objective.gaps(self.incumbent, counts)

    @cached_property
    def leads(self) -> np.ndarray:
        """By how much at most each design is better than the incumbent. It is -inf for those that do not count."""
        leads = np.full(len(self.counts), -np.inf)
        for design, gap in self.gaps.items():
            if not self.is_out[design]:
                reach = gap.reach(-1, self._z_score(self.shared[design], self._error))
                leads[design] = max(reach, self._unmatched(design)) - gap.value
        return np.where(np.isnan(leads), np.inf, leads)

    @property
    def within(self) -> float:
        """The distance from the best that is shown for the incumbent."""
        return max(float(self.leads.max()), 0.0)

    @property
    def is_shown(self) -> bool:
        """Without a distance, whether the incumbent is shown to be the best."""
        return self._is_ahead and bool(self.counts[self.incumbent] >= self._trial_runs)

    @property
    def _is_ahead(self) -> bool:
        is_ready = self.counts[~self.is_out].min(initial=self.first) >= self.first
        return bool(is_ready and self.meets_limits[self.incumbent] and self.within <= (self.sought or 0.0))

    def wanted(self) -> np.ndarray:
        """How many seeds each design should have had by the next look. None needs more once all is shown."""
        following = np.array([self.looks.after(count) for count in self.counts.tolist()])
        if self.counts.min() < self.first:
            return np.maximum(self.counts, self.first)
        if not self.meets_limits.any():
            return np.where(self.is_out, self.counts, following)
        is_open, wanted = self.leads > (self.sought or 0.0), self.counts.copy()
        if self.sought is None:
            # A design of which nothing is known yet would hide how close the others are.
            is_open &= self.leads >= CONTENDING * self.leads[np.isfinite(self.leads)].max(initial=0.0)
        apart = []
        for design in np.flatnonzero(is_open).tolist():
            count, gap = self.looks.after(int(self.shared[design])), self.gaps[design]
            is_better = gap.value + gap.reach(1, self._z_score(self.shared[design], self._error)) < -(
                self.sought or 0.0
            )
            if is_better and not self.meets_limits[design]:  # all that is open is whether it meets the limits
                wanted[design] = following[design]
            elif self.objective.are_apart(design, self.incumbent):
                apart.append(design)
            else:
                wanted[[design, self.incumbent]] = np.maximum(wanted[[design, self.incumbent]], count)
        running = self._worth_running(apart) if apart else []
        if self._is_ahead and not self.is_shown:
            running = [self.incumbent]
        wanted[running] = np.maximum(wanted[running], following[running])
        return wanted

    def _worth_running(self, rivals: list[int]) -> list[int]:
        """The rivals, the incumbent or both. A run of the incumbent narrows the bounds of them all."""
        levels, z_score = self.objective.levels, self._z_score(self.first, self._error)
        reaches = np.array([levels[self.incumbent].reach(1, z_score), *(levels[i].reach(-1, z_score) for i in rivals)])
        if not 0 < reaches.max() < np.inf:
            return [self.incumbent, *rivals]
        own, *others = (reaches / reaches.max()) ** 2
        own, others = len(rivals) * own / self.counts[self.incumbent], sum(others) / self.counts[rivals].sum()
        return [self.incumbent] * bool(own >= LEAST_GAIN * others) + rivals * bool(others >= LEAST_GAIN * own)

    @cached_property
    def _trial_runs(self) -> float:
        """How many runs the incumbent needs for a rare disaster to have shown, or not to matter."""
        most, needed = runs_for(RARE, self.confidence), 0.0
        for design in np.flatnonzero(np.isfinite(self.leads) & (self.objective.floor is None)).tolist():
            differences = self.objective.differences(design, self.incumbent, self.shared[design])
            differences, room = differences[np.isfinite(differences)], (self.sought or 0.0) - self.leads[design]
            if len(differences) > 1 and room > 0:
                needed = max(needed, most * RARE * DISASTER * np.std(differences / room, ddof=1) / math.sqrt(2))
        return min(needed, most)

    def _unmatched(self, design: int) -> float:
        """What the incumbent's worst run on seeds that a design lacks would add to its mean, if it were not so rare."""
        seen, later = np.split(self.objective.values[self.incumbent], [self.shared[design]])
        seen, later = seen[np.isfinite(seen)], later[np.isfinite(later)]
        if not len(seen) or not len(later) or self.objective.are_apart(design, self.incumbent):
            return -np.inf
        return 2 * RARE * (later.max() - seen.max())

    @cached_property
    def _error(self) -> float:
        """For each design: of passing for feasible, or else of passing for near the best."""
        designs, error = len(self.counts), 1 - self.confidence
        return (1 - EXCLUSION_SHARE) * error / designs if self.limits else error / max(designs - 1, 1)

    @cached_property
    def _successes(self) -> np.ndarray:
        return np.array([len(self.objective.own(design, count)) for design, count in enumerate(self.counts.tolist())])

    def _z_score(self, count: int, error: float) -> float:
        return self.looks.z_score(int(count), error)

    def _rooms(self, outward: int, error: float) -> np.ndarray:
        """From each limit (l, k) to the mean's bound on its side (1), on the other (-1), or to the estimate (0)."""
        rooms = np.zeros((len(self.limits), len(self.counts)))
        for row, (_, side, bound), means in zip(rooms, self.limits, self.limit_means, strict=True):
            for design, mean in means.items():
                reach = outward and outward * mean.reach(
                    outward * side, Looks(self.first).z_score(self.counts[design], error)
                )
                row[design] = side * (bound - mean.value) - reach
        return rooms
