"""What a study is about, apart from how it is searched."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpbo.checks import finite_number, one_of
from gpbo.problem.space import Params, Space
from sampling.design import allowed_points


@dataclass(frozen=True)
class Problem:
    """`controls` maps metrics to their known means; `seeded` and `antithetic` say what the simulator takes."""

    space: Space
    direction: str = "minimize"
    objective: str | None = None
    start: Params | None = None
    controls: Mapping[str, float] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    antithetic: bool = False
    seeded: bool = True
    title: str | None = None

    def __post_init__(self) -> None:
        one_of("direction", self.direction, ("minimize", "maximize"))
        if self.objective is not None and not isinstance(self.objective, str):
            raise TypeError(f"objective must be the name of a metric, not {self.objective!r}")
        if not isinstance(self.controls, Mapping):
            raise TypeError(f"controls must be a dict from a metric's name to its known mean, not {self.controls!r}")
        for name, mean in self.controls.items():
            finite_number(f"controls[{name!r}]", mean)
        if not isinstance(self.units, Mapping):
            raise TypeError(f"units must be a dict from a name to its unit, not {self.units!r}")
        if not isinstance(self.title, str | None):
            raise TypeError(f"title must be text, not {self.title!r}")
        if self.start is not None:
            start = self.space.check(self.start, "start")
            for name in self.space.outside(start):
                raise ValueError(f"start[{name!r}] is {start[name]!r}, out of bounds; widen them or move start")
            if not self.space.permits(start):
                raise ValueError("start breaks a constraint; move it, or loosen the constraint")
            object.__setattr__(self, "start", start)
        if not len(self.anchors):
            raise ValueError("the constraints allow none of the settings tried; loosen them, or give an allowed start")

    @property
    def sign(self) -> float:
        """Outcomes times this are minimised."""
        return 1.0 if self.direction == "minimize" else -1.0

    @cached_property
    def start_point(self) -> np.ndarray | None:
        return None if self.start is None else self.space.encode(self.start)

    @cached_property
    def anchors(self) -> np.ndarray:
        """Points (k, d) known to be allowed, from which others can be found where the constraints are tight."""
        if self.start_point is not None:
            return self.start_point[None]
        return allowed_points(self.space.domain, 1, np.random.default_rng(0))
