"""A run that gpbo could not begin."""

from gpbo.problem.outcome import Failure


class Unprepared(Failure):
    """It says nothing of its setting. The trial stays pending, and the study stops."""

    @classmethod
    def by(cls, error: OSError, step: str) -> "Unprepared":
        return cls(f"{step}: {error.strerror or error}" + (f" ({error.filename})" if error.filename else ""))
