"""A study's failed runs, by reason."""

import re
from dataclasses import dataclass

from gpbo.problem.trial import Trial
from gpbo.study.result import Result

NUMBER = re.compile(r"(?<!status )(?<!code )(?<!signal )(?<![\w.-])-?\d+(\.\d+)?(e[-+]?\d+)?")


@dataclass(frozen=True)
class Failures:
    """The failed runs that have one reason."""

    reason: str
    count: int
    first: Trial


def failures_of(result: Result) -> list[Failures]:
    """The most frequent first. Messages that differ only in numbers, other than exit statuses, are one reason."""
    kinds: dict[str, list[Trial]] = {}
    for trial in result.trials:
        if trial.status == "failed":
            kinds.setdefault(NUMBER.sub("", _reason(trial)), []).append(trial)
    ranked = sorted(kinds.values(), key=len, reverse=True)
    return [Failures(_reason(trials[0]), len(trials), trials[0]) for trials in ranked]


def _reason(trial: Trial) -> str:
    return str(trial.error).partition("\n")[0]
