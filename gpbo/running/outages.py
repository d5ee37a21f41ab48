"""Telling an outage, in which every run fails, from a region that fails and from chance.

Failures in a row raise an alarm. A run that has worked is then made again, on its own seed, as a canary. If it works,
the failures belong to their settings. If canaries keep failing, no setting is to blame.
"""

import logging
import math
from collections import deque
from collections.abc import Callable, Sequence

from gpbo.problem.trial import Trial
from gpbo.study.engine import Engine

# A row of failures raises an alarm if the study's rate of failure so far gives it less than this chance. The canaries
# that make it an outage have to be as unlikely again, as a simulator may fail whatever its setting and seed.
ALARM_CHANCE = 0.01
FEWEST_FAILURES, FEWEST_CANARIES, MOST_NEEDED = 4, 2, 10
# With no budget left for a canary, the failures have to speak for themselves.
EVIDENT_CHANCE, FEWEST_EVIDENT = 1e-7, 6
# Further failures at a setting that has never worked say little, so they count as this share of one.
REPEAT_WEIGHT = 0.2
KEPT_SUCCESSES = 200
# More failures than this were not stopped in time, as by an earlier gpbo, and the search has been led by them.
MOST_TO_RUN_AGAIN = 2 * MOST_NEEDED


def recovered(study: Engine) -> "Outages":
    """The watch for a study that is about to run. If it ended amid failures that nothing vouches for, they go back."""

    def watch() -> Outages:
        return Outages([trial for trial in study.driven() if trial.status != "pending"], study.admits)

    outages, status = watch(), study.status()
    is_over = status.spent >= status.horizon and not status.pending
    if not outages.suspects or (is_over and not outages.is_evident):
        return outages
    anew = len(outages.suspects) > MOST_TO_RUN_AGAIN
    if anew:
        logging.getLogger("gpbo").warning(
            "The study's last %d runs all failed, which looks like an outage. They are dropped, and cost no budget.",
            len(outages.suspects),
        )
    cut_off = [trial for trial in study.pending if trial.role == "canary"]
    study.take_back([*outages.suspects, *cut_off], anew)
    return watch()


class Outages:
    """Watches runs begin and end. Events are ordered by a count of its own, as the clocks of a cluster may differ."""

    def __init__(self, told: Sequence[Trial], is_allowed: Callable[[Trial], bool]) -> None:
        """`told` are the runs that gpbo has made so far. Those that the space no longer allows are not repeated."""
        self._time = 0
        self._begun_at: dict[int, int] = {}
        self._worked: deque[Trial] = deque(maxlen=KEPT_SUCCESSES)
        self._suspects: list[tuple[int, Trial]] = []  # failures, with their times, that no later run has vouched for
        self._in_a_row, self._weight = 0, 0.0
        self._alarm_at: int | None = None
        self._failed_canaries = 0
        self._canaries_out: set[int] = set()
        last = next((place for place in reversed(range(len(told))) if told[place].status == "ok"), -1)
        self._failures = sum(trial.status == "failed" for trial in told[: last + 1])
        self._successes = last + 1 - self._failures
        successes = [trial for trial in told if trial.status == "ok" and trial.role != "canary"]
        self._worked.extend(filter(is_allowed, successes[-KEPT_SUCCESSES:]))
        for trial in filter(is_allowed, told[last + 1 :]):
            self.ended(trial)

    @property
    def suspects(self) -> list[Trial]:
        """The failed runs that may owe nothing to their settings. None unless there is an alarm."""
        return [] if self._alarm_at is None else [trial for _, trial in self._suspects]

    @property
    def has_alarm(self) -> bool:
        return self._alarm_at is not None

    @property
    def holds_runs(self) -> bool:
        """With many workers, a run that ends well lets the others go on while the canary is under way."""
        return self._alarm_at is not None and bool(self._in_a_row or self._failed_canaries)

    @property
    def is_shown(self) -> bool:
        return self._failed_canaries >= self._needed(ALARM_CHANCE, FEWEST_CANARIES, MOST_NEEDED)

    @property
    def is_evident(self) -> bool:
        return self._alarm_at is not None and self._weight >= self._needed(EVIDENT_CHANCE, FEWEST_EVIDENT, math.inf)

    def to_repeat(self) -> Trial | None:
        """The run that the next canary should make again, if one is due."""
        if self._alarm_at is None or self._canaries_out or self.is_shown:
            return None
        return self._worked[-1 - self._failed_canaries % len(self._worked)]

    def begun(self, trial: Trial) -> None:
        self._begun_at[trial.id] = self._time
        if trial.role == "canary":
            self._canaries_out.add(trial.id)

    def ended(self, trial: Trial) -> None:
        begun_at = self._begun_at.pop(trial.id, self._time)
        self._canaries_out.discard(trial.id)
        self._time += 1
        if trial.status == "ok":
            self._note_success(trial, begun_at)
        else:
            self._note_failure(trial)

    def _note_success(self, trial: Trial, begun_at: int) -> None:
        """It vouches only for the time before it began: it may have got its licence before the server went down."""
        suspects = [(ended_at, failed) for ended_at, failed in self._suspects if ended_at > begun_at]
        self._failures += len(self._suspects) - len(suspects)
        self._successes += 1
        self._suspects, self._in_a_row, self._weight = suspects, 0, 0.0
        if trial.role != "canary":
            self._worked.append(trial)
        if self._alarm_at is not None and begun_at >= self._alarm_at:
            self._alarm_at, self._failed_canaries = None, 0

    def _note_failure(self, trial: Trial) -> None:
        params, row = trial.params, self._suspects[len(self._suspects) - min(self._in_a_row, KEPT_SUCCESSES) :]
        is_repeat = any(params == failed.params for _, failed in row)
        self._weight += REPEAT_WEIGHT if is_repeat and all(params != good.params for good in self._worked) else 1
        self._suspects.append((self._time, trial))
        self._in_a_row += 1
        if self._alarm_at is not None:
            self._failed_canaries += trial.role == "canary"
        elif self._worked and self._weight >= self._needed(ALARM_CHANCE, FEWEST_FAILURES, MOST_NEEDED):
            self._alarm_at = self._time

    def _needed(self, chance: float, fewest: int, most: float) -> float:
        """How many failures in a row have less than this chance, at the rate so far (by Laplace's rule)."""
        failures = self._failures + len(self._suspects) - self._in_a_row
        rate = (failures + 1) / (failures + self._successes + 2)
        return min(max(math.ceil(math.log(chance) / math.log(rate)), fewest), most)
