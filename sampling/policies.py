"""The HRMS paper's fixed policies (Israelsen et al., 2018): a step's locations, and the replicates at each."""

from dataclasses import dataclass
from numbers import Integral


@dataclass(frozen=True)
class HRMS:
    """Hybrid repeat and multi-point sampling: `locations` points in a step, each run `repeats` times."""

    locations: int = 3
    repeats: int = 3

    def __post_init__(self) -> None:
        for name in ("locations", "repeats"):
            count = getattr(self, name)
            if isinstance(count, bool) or not isinstance(count, Integral):
                raise TypeError(f"{name} must be a whole number, not {count!r}")
            if count < 1:
                raise ValueError(f"{name} must be at least 1, not {count}")
            object.__setattr__(self, name, int(count))

    @property
    def name(self) -> str:
        if self.repeats == 1:
            return "ss" if self.locations == 1 else f"ms{self.locations}"
        return f"rs{self.repeats}" if self.locations == 1 else f"hrms{self.locations}x{self.repeats}"


def SS() -> HRMS:
    """Single sampling: one location, one run."""
    return HRMS(1, 1)


def MS(locations: int = 3) -> HRMS:
    """Multi-point sampling: several locations, one run each."""
    return HRMS(locations, 1)


def RS(repeats: int = 3) -> HRMS:
    """Repeat sampling: one location, several runs."""
    return HRMS(1, repeats)
