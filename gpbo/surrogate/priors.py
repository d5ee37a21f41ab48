"""Priors of the hyperparameters."""

from dataclasses import dataclass, fields

from gpbo.checks import positive_number


@dataclass(frozen=True)
class LogNormal:
    """The logarithm is normal about log(`median`), with standard deviation `spread`."""

    median: float
    spread: float = 1.0

    def __post_init__(self) -> None:
        positive_number("median", self.median)
        positive_number("spread", self.spread)


@dataclass(frozen=True)
class Uniform:
    """Flat from `low` to `high` on the log scale, as in the HRMS paper. Equal bounds fix the value."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if positive_number("low", self.low) > positive_number("high", self.high):
            raise ValueError(f"low ({self.low}) is above high ({self.high}); swap them")


Prior = LogNormal | Uniform


@dataclass(frozen=True)
class Priors:
    """Length scales are shares of a parameter's range, and variances are shares of the outcomes' variance.

    None takes the default, which is wide enough for noise that exceeds the signal.
    """

    length_scale: Prior | None = None
    signal_variance: Prior | None = None
    noise_variance: Prior | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            prior = getattr(self, field.name)
            if not isinstance(prior, LogNormal | Uniform | None):
                raise TypeError(f"{field.name} must be gpbo.LogNormal(median, spread) or gpbo.Uniform(low, high)")
