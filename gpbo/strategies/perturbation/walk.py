"""What a search carries from one batch to the next."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from acquisitions.domain import wrapped
from gpbo.strategies.history import PENDING, History
from gpbo.strategies.perturbation.answer import checks_of, latest_check, luckiest_point
from gpbo.strategies.perturbation.placing import PROBE, onto_linear
from gpbo.strategies.perturbation.reach import FIRST_REACH

SIDES = 2  # of a perturbation
RECENT_PAIRS = 512  # enough to measure a variance to about 6%


def _empty(*shape: int) -> Callable[[], np.ndarray]:
    return lambda: np.empty((0, *shape), dtype=np.int64)


@dataclass
class Walk:
    """A study stores `vars(walk)`. Its arrays are replaced and never written to, as an older state may share them.

    `point` is the iterate, and `average` the recommendation. Both may lie a step beyond a bound, so that noise does not
    lift the average off a bound where the optimum is. `pairs` (n, 2) and `probes` (n, 5) hold trial numbers.
    """

    point: np.ndarray
    average: np.ndarray
    weight: float = 0.0
    steps: int = 0
    memory: dict[str, Any] = field(default_factory=dict)  # the update rule's own
    reach: float = FIRST_REACH
    margin: float = 1.0  # within it of a bound, slopes are measured from further in
    outliers: int = 0  # pairs with one
    is_opening: bool = True
    is_mirroring: bool = True
    is_exact: bool = False
    next_check: int = 0
    probes_due: float = 0.0
    last_batch: list[int] | None = None  # the trials before it, its step, and how many probes lead it
    batch_pairs: int = 0
    pairs: np.ndarray = field(default_factory=_empty(SIDES))  # not yet used
    recent_pairs: np.ndarray = field(default_factory=_empty(SIDES))
    probes: np.ndarray = field(default_factory=_empty(len(PROBE)))
    kept_seeds: np.ndarray = field(default_factory=_empty())

    @classmethod
    def first(cls, history: History) -> "Walk":
        """From where an earlier search stood, or else `start`, the best run so far, or the middle of the space."""
        problem = history.problem
        point = latest_check(history, checks_of(history))
        point = problem.start_point if point is None else point
        point = luckiest_point(history) if point is None else point
        if point is None:
            middle = onto_linear(problem.space, np.full((1, problem.space.dim), 0.5))[0]
            point = middle if problem.space.domain.holds(middle[None])[0] else problem.anchors[0]
        return cls(point.copy(), point.copy())

    def expect(self, history: History, probes: int, pairs: int) -> None:
        """Note the batch being proposed. Its trial numbers are not known yet, as runs may be added among them."""
        self.last_batch, self.batch_pairs = [len(history.runs), history.step, probes], pairs

    def collect(self, history: History) -> None:
        """Sort the trials of the last batch into probes and pairs."""
        if self.last_batch is None:
            return
        before, step, probes = self.last_batch
        trials = before + np.flatnonzero(history.runs["step"][before:] == step)
        in_probes, in_pairs = np.split(trials, [probes * len(PROBE)])
        self.probes = np.vstack([self.probes, _grouped(in_probes, len(PROBE))])
        self.pairs = np.vstack([self.pairs, _grouped(in_pairs, SIDES)])
        self.last_batch = None

    def take_pairs(self, history: History) -> np.ndarray | None:
        """The rows of the finished pairs, once they make half a batch. Late ones count towards a later step."""
        finished = (history.runs["status"][self.pairs] != PENDING).all(axis=1)
        if finished.sum() < max(1, self.batch_pairs / 2):
            return None
        taken, self.pairs = self.pairs[finished], self.pairs[~finished]
        self.recent_pairs = np.vstack([self.recent_pairs, taken])[-RECENT_PAIRS:]
        return _side_by_side(history, taken)

    def finished_probes(self, history: History) -> np.ndarray:
        return _side_by_side(history, self.probes[(history.runs["status"][self.probes] != PENDING).all(axis=1)])


def _side_by_side(history: History, groups: np.ndarray) -> np.ndarray:
    """The rows of groups of trials (n, k). The ends of a periodic range do not come between the points of a group."""
    runs = history.runs[groups]
    runs["point"] = wrapped(runs["point"], history.problem.space.periodic, runs["point"][:, :1])
    return runs


def _grouped(trials: np.ndarray, size: int) -> np.ndarray:
    return trials[: len(trials) // size * size].reshape(-1, size)
