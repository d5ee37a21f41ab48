"""One run of the simulator."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from gpbo.problem.outcome import Outcome

Times = tuple[float | None, float | None]  # a trial's `started` and `seconds`
EarlierRun = tuple[dict[str, Any], Outcome, int | None, bool, Times]  # checked params, outcome, seed, antithetic
# Of the dicts that a watched trial's `params` has given, so many of the first and of the last are held.
KEPT_COPIES = 500


@dataclass(frozen=True, slots=True, repr=False)
class Trial:
    """A setting to run on a seed and, once told, what came of it.

    `status` is "pending", "ok" or "failed"; `error` says why a run failed. One that `lacks_metric` gave no metric of
    a name that the study reads, and counts once that name is put right.
    `role` says what the run was for: "design", "search", "race", "confirm", "check" (of a target), "canary" (an
    earlier run made again, to tell an outage from settings that fail), or "added" if it was made elsewhere. `step`
    numbers the batch that it was proposed in. A canary and an added run have step -1, and the latter may have no seed.

    `scenario` names the scenario that it is made in, if the study has any. `params` then has that one's values too.

    `started` is when the run began, as `time.time()` gives it, and `seconds` how long it took. For a trial that you run
    yourself they count from `ask` to `tell`. They are None for a run that was made elsewhere, unless an export
    brought them, and for one that an older gpbo stored.
    """

    id: int
    _names: tuple[str, ...]
    _setting: Sequence[Any]
    seed: int | None
    antithetic: bool = False
    role: str = "search"
    step: int = -1
    status: str = "pending"
    value: float | None = None
    sem: float | None = None
    metrics: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    started: float | None = field(default=None, compare=False)
    seconds: float | None = field(default=None, compare=False)
    lacks_metric: bool = field(default=False, compare=False)
    scenario: str | None = None
    _copies: list[dict[str, Any]] | None = field(default=None, compare=False)

    @property
    def params(self) -> dict[str, Any]:
        """A new dict each time, so that a simulator that changes it harms no record."""
        params = dict(zip(self._names, self._setting, strict=True))
        if self._copies is not None:
            self._copies.append(params)
            del self._copies[KEPT_COPIES:-KEPT_COPIES]
        return params

    def __hash__(self) -> int:
        return hash((self.id, self.seed))

    def __repr__(self) -> str:
        return (
            f"Trial(id={self.id}, params={self.params}, seed={self.seed}, status={self.status!r}, value={self.value})"
        )


def start_of(trial: Trial) -> datetime | None:
    return None if trial.started is None else datetime.fromtimestamp(trial.started, UTC)


def watched(trial: Trial) -> Trial:
    """An equal trial, for which `copies_of` finds the dicts that its `params` has given."""
    return replace(trial, _copies=[])


def copies_of(trial: Trial) -> list[dict[str, Any]]:
    return list(trial._copies or ())  # noqa: SLF001
