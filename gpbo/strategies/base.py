"""What a study asks of a strategy."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gpbo.inference.confidence import Mean
from gpbo.problem.problem import Problem
from gpbo.problem.slices import Slice
from gpbo.strategies.estimating import Estimator
from gpbo.strategies.history import NO_TRIALS, OK, SEARCH, History
from gpbo.surrogate.model import Model, one_thread, plain_model

# What a strategy carries from one step to the next: anything that JSON can hold, and float arrays, at any depth.
State = Mapping[str, Any]


@dataclass(frozen=True)
class Incumbent:
    """The point that looks best so far, and its estimated outcome."""

    point: np.ndarray
    value: float


@dataclass(frozen=True)
class Batch:
    """The runs of one step: allowed `points` (m, d) and their `seeds` (m,). The study drops those beyond the budget.

    An empty batch ends the study for the reason `end`, by default as there is nothing left that is worth a run.
    """

    points: np.ndarray
    seeds: np.ndarray
    role: int = SEARCH
    antithetic: np.ndarray | None = None
    state: State = field(default_factory=dict)
    incumbent: Incumbent | None = None
    end: str = "exhausted"
    scenarios: np.ndarray | None = None  # each run's place among the problem's; if None, the study allots them
    levels: np.ndarray | None = None  # each run's place among the fidelity's levels; if None, all are full runs

    def head(self, count: int) -> "Batch":
        return self.only(slice(count))

    def only(self, kept: np.ndarray | slice) -> "Batch":
        columns = {name: getattr(self, name) for name in ("points", "seeds", "antithetic", "scenarios", "levels")}
        return replace(self, **{name: column[kept] for name, column in columns.items() if column is not None})


@dataclass(frozen=True)
class Gain:
    """How much better the recommendation is than `start`, with a 95% interval. Above 0 is better."""

    value: float
    interval: tuple[float, float]

    @classmethod
    def of(cls, mean: Mean, is_rate: bool) -> "Gain":
        most = 1.0 if is_rate else np.inf
        low, high = np.clip(mean.interval(), -most, most).tolist()
        return cls(mean.value, (low, high))

    @property
    def established(self) -> bool:
        return self.interval[0] > 0


class Judged(NamedTuple):
    """A point, each quantity's value and 95% bounds (q, 3) on its minimised scale, and each limit's chance (l,)."""

    point: np.ndarray
    estimates: np.ndarray
    chances: np.ndarray


class Price(NamedTuple):
    """Whether a limit holds the objective back, and about what loosening it by so much would gain."""

    binds: bool
    loosening: float | None = None
    gain: float | None = None


@dataclass(frozen=True)
class Answer:
    """A recommendation, with its value and 95% interval still on the minimised scale.

    `variance_reduction` maps a technique ("shared seeds", "antithetic pairs", "control variates") to the factor by
    which it cut the variance. `notes` are whole sentences for the user. With several metrics, `members` are the
    front or the one recommendation, and `prices` those of the limits. `fresh` has the numbers of the trials that
    measured it, and `models` are those of the problem's quantities that it was made with.
    """

    point: np.ndarray
    value: float
    interval: tuple[float, float]
    gain: Gain | None = None
    variance_reduction: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    members: tuple[Judged, ...] = ()
    prices: tuple[Price, ...] = ()
    fresh: np.ndarray = field(default_factory=lambda: NO_TRIALS)
    models: tuple[Model, ...] = ()
    measured: Mapping[str | None, Estimator] = field(default_factory=dict)  # of the quantities that have a formula
    cheap_errors: tuple[float, float] | None = None  # in predicting a full run, with the cheap runs and without
    passed_over: tuple[np.ndarray, Gain] | None = None  # the search's best point and its gain, where `start` is kept


class Strategy(ABC):
    """A frozen dataclass of options. What it learns lives in the history and the state, which a study stores.

    The state is empty at first, and again after the space or the strategy of a stored study has changed.
    """

    # A study with limits, a trade-off, measures or scenarios refuses a strategy that does not say this.
    takes_several_metrics: ClassVar[bool] = False
    # Its proposals do not depend on outcomes, so any number of them may be made ahead.
    is_blind: ClassVar[bool] = False

    @property
    @abstractmethod
    def name(self) -> str:
        """The short name, such as "ucb/hrms3x3"."""

    def check(self, problem: Problem) -> None:  # noqa: B027 - most strategies suit every problem
        """Raise a ValueError that names the cause if this strategy cannot search the problem."""

    def follows_gradient(self, history: History, state: State) -> bool:
        """Whether the search has no surrogate."""
        return False

    @abstractmethod
    def propose(self, history: History, state: State) -> Batch:
        """The next runs. It never waits for pending ones, and is only called while budget remains."""

    def propose_within(self, history: History, state: State, part: Slice, count: int) -> Batch:
        """About `count` runs, and at least one, in a slice of the space."""
        raise ValueError(
            f"the strategy {self.name!r} sets every parameter itself, so none can be fixed for a run; "
            "use 'auto', or make the run and record it with add or gpbo import"
        )

    @abstractmethod
    def answer(self, history: History, state: State) -> Answer:
        """The recommendation so far. It is only called once a run has succeeded, and changes nothing."""

    def model(self, history: History) -> Model:
        """The map that a result shows."""
        with one_thread():
            return plain_model(history.problem.space, history.with_status(OK))
