"""A batch job's time limit, and the runs that do not fit into it."""

import logging
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dask

# The seconds in each part of a walltime, by how many parts it has. The other schedulers read [[hours:]minutes:]seconds.
UNITS = {
    "slurm": {1: (60,), 2: (60, 1)},
    "lsf": {1: (60,), 2: (3600, 60)},
    "oar": {1: (3600,), 2: (3600, 60)},
}
OWN_LIMIT = re.compile(r"--time\b(?!-)|(?<!\S)-[tW]|walltime|h_rt")
# A run that has had this share of its worker's life can hope for no more on another.
WHOLE_LIFE = 0.9
MOST_LOSSES = 2

logger = logging.getLogger("gpbo")


@dataclass(frozen=True)
class Walltime:
    text: str
    seconds: float


def walltime_of(kind: str, options: Mapping[str, Any], timeout: float | None) -> Walltime | None:
    """None if it is not known. This warns of one that the user did not give, or that a run may outlast."""

    def option(name: str) -> Any:
        return options.get(name, dask.config.get(f"jobqueue.{kind}.{name}", None))

    directives = [*(option("job_extra_directives") or ()), *(option("job_directives_skip") or ())]
    if OWN_LIMIT.search(" ".join([*directives, option("resource_spec") or ""])):
        return None
    if (text := option("walltime")) is None or (seconds := seconds_in(kind, str(text))) is None:
        return None
    if "walltime" not in options:
        logger.warning(
            "[cluster] has no walltime, so each job ends after %s, as dask-jobqueue's configuration says. "
            "A longer run would never finish.",
            text,
        )
    if timeout is not None and timeout >= seconds:
        logger.warning(
            "The timeout of %g s cannot end a run, as its job ends first, after %s. Raise walltime under [cluster].",
            timeout,
            text,
        )
    return Walltime(str(text), seconds)


def seconds_in(kind: str, text: str) -> float | None:
    """None for no limit, or a form that only the batch scheduler knows."""
    if (found := re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", text.strip())) is None:
        return None
    parts, whole = [int(part) for part in found[2].split(":")], (3600, 60, 1)
    units = whole[: len(parts)] if found[1] else UNITS.get(kind, {}).get(len(parts), whole[-len(parts) :])
    return 86400 * int(found[1] or 0) + sum(part * unit for part, unit in zip(parts, units, strict=True)) or None


class Losses:
    """Dask makes a run again when its job ends, and would do so for ever with one that no job lasts for."""

    def __init__(self, walltime: Walltime | None) -> None:
        self._walltime = walltime
        self._joined_at: dict[str, float] = {}
        self._spanning: dict[str, tuple[float, list[str]]] = {}  # each worker's age, and the runs that are as old
        self._lost = Counter[str]()

    def note(self, now: float, workers: Mapping[str, Mapping[str, float]]) -> str | None:
        """Takes the seconds that each worker's runs have gone on for. Returns why the study should end, if so."""
        for name, runs in workers.items():
            age = now - self._joined_at.setdefault(name, now)
            if spanning := [run for run, seconds in runs.items() if seconds >= WHOLE_LIFE * age]:
                self._spanning[name] = age, spanning
        for name in self._joined_at.keys() - workers.keys():
            life = now - self._joined_at.pop(name)
            age, lost = self._spanning.pop(name, (0.0, []))
            # A job that ends early was cancelled, or lost its node.
            if self._walltime is not None and age >= max(WHOLE_LIFE * life, self._walltime.seconds / 2):
                self._lost.update(lost)
                cause = f"a run had not finished when its job ended, after a walltime of {self._walltime.text}"
                if max(self._lost[run] for run in lost) >= MOST_LOSSES:
                    return f"{cause}, and again in the next. Raise walltime under [cluster], or set a shorter timeout"
                logger.warning("%s. It is made again.", cause.capitalize())
        return None
