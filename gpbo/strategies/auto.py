"""The default strategy."""

from dataclasses import dataclass

from gpbo.strategies.fixed import GPBO


@dataclass(frozen=True, kw_only=True)
class Auto(GPBO):
    """The default strategy."""

    @property
    def name(self) -> str:
        return "auto"
