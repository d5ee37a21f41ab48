"""What a study is about, apart from how it is searched."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gpbo.checks import finite_number, one_of, whole_number
from gpbo.problem.anchors import find_anchors
from gpbo.problem.budget import check_cost
from gpbo.problem.goal import PLAIN, Goal
from gpbo.problem.measures import Formula, formula_of
from gpbo.problem.observed import MISFIT, Observed
from gpbo.problem.quantities import Quantity
from gpbo.problem.refusals import checked_start
from gpbo.problem.scenarios import Scenarios, check_formula, checked_scenarios
from gpbo.problem.space import OffGrid, Params, Space

UNNAMED = ""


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
    goal: Goal = PLAIN
    target: float | None = None
    # A space and its anchors, handed on to a problem that is derived from this one, as finding them may be slow.
    anchored: tuple[Space, np.ndarray] | None = field(default=None, compare=False, repr=False, kw_only=True)
    # Names that read as measures, such as std(wait), and that runs have given as metrics. They stay metrics.
    metric_names: frozenset[str] = field(default=frozenset(), compare=False, kw_only=True)
    max_seed: int | None = None
    scenarios: Scenarios = field(default_factory=dict)
    cost: str | None = None
    observed: Observed | None = None

    def __post_init__(self) -> None:
        one_of("direction", self.direction, ("minimize", "maximize"))
        if self.objective is not None and not isinstance(self.objective, str):
            raise TypeError(f"objective must be the name of a metric, or an expression as text, not {self.objective!r}")
        if not isinstance(self.controls, Mapping):
            raise TypeError(f"controls must be a dict from a metric's name to its known mean, not {self.controls!r}")
        for name, mean in self.controls.items():
            finite_number(f"controls[{name!r}]", mean)
        if not isinstance(self.units, Mapping):
            raise TypeError(f"units must be a dict from a name to its unit, not {self.units!r}")
        if not isinstance(self.title, str | None):
            raise TypeError(f"title must be text, not {self.title!r}")
        if self.target is not None:
            object.__setattr__(self, "target", finite_number("target", self.target))
            if self.goal.is_front:
                raise ValueError("a trade-off has no one objective for a target; remove it, or give an objective")
        if self.cost is not None:
            check_cost(self.cost)
        if self.max_seed is not None:
            object.__setattr__(self, "max_seed", whole_number("max_seed", self.max_seed, least=1))
        if self.start is not None:
            object.__setattr__(self, "start", checked_start(self.space, self.start))
            object.__setattr__(self, "space", self.space.knowing(self.space.place([self.start]).off_grid))
        object.__setattr__(self, "scenarios", checked_scenarios(self.scenarios or {}, self.space.names))
        if self.observed is not None:
            self.observed.check_scenarios(self.scenarios)
            if self.space.fidelity is not None:
                raise ValueError("a calibration takes no Fidelity; give that parameter the fixed value of a full run")
        for formula in self.formulas.values() if self.scenarios else ():
            check_formula(formula, self.scenarios)
        lone = (each for each in self.formulas.values() if each.tree.kind == "name" and each.readings[0] in self.units)
        object.__setattr__(self, "units", {each.text: self.units[each.readings[0]] for each in lone} | dict(self.units))
        _ = self.anchors  # finding them refuses a space that allows nothing, before any run

    @property
    def sign(self) -> float:
        """Outcomes times this are minimised."""
        return 1.0 if self.direction == "minimize" else -1.0

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        """What the search models: the objectives, and then whatever else is limited. The first is a run's `value`."""
        signs = dict(self.goal.objectives or [Quantity(self.objective, self.sign)])
        for limit in self.goal.limits:
            signs.setdefault(limit.quantity, limit.side)
        return tuple(map(Quantity._make, signs.items()))

    @cached_property
    def formulas(self) -> dict[str | None, Formula]:
        """Of the quantities that are more than the mean of their runs. Over scenarios, all are but a misfit."""
        if self.observed is not None:
            return {}
        found = {name: self.formula_of(name) or Formula.mean_of(name or UNNAMED) for name, _ in self.quantities}
        return {name: formula for name, formula in found.items() if self.scenarios or not formula.is_mean}

    @cached_property
    def readings(self) -> tuple[str, ...]:
        """What the `formulas` have to know of each run."""
        return tuple(dict.fromkeys(name for formula in self.formulas.values() for name in formula.readings))

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each limit: its place among the `quantities`, and its side and bound on that one's minimised scale."""
        names, signs = zip(*self.quantities, strict=True)
        limits = self.goal.limits
        owners = np.array([names.index(limit.quantity) for limit in limits], dtype=int)
        turns = np.array(signs)[owners]
        return owners, turns * [limit.side for limit in limits], turns * [limit.bound for limit in limits]

    def formula_of(self, quantity: str | None) -> Formula | None:
        return None if quantity in self.metric_names else formula_of(quantity)

    def with_metrics(self, names: frozenset[str]) -> "Problem":
        return replace(self, metric_names=self.metric_names | names, anchored=(self.space, self.anchors))

    def about(self, quantity: str | None, sign: float) -> "Problem":
        """The same space with one plain objective."""
        if (quantity, sign) not in self._views:
            direction, anchored = "minimize" if sign > 0 else "maximize", (self.space, self.anchors)
            changes = {"goal": PLAIN, "anchored": anchored, "observed": self.observed if quantity == MISFIT else None}
            self._views[quantity, sign] = replace(self, objective=quantity, direction=direction, **changes)  # type: ignore[arg-type]
        return self._views[quantity, sign]

    def knowing(self, off_grid: Mapping[bytes, OffGrid]) -> "Problem":
        """The same problem, in a space that knows these settings of the user's."""
        space = self.space.knowing(off_grid)
        return replace(self, space=space, anchored=(space, self.anchors))

    @cached_property
    def _views(self) -> dict[tuple[str | None, float], "Problem"]:
        return {}

    @cached_property
    def start_point(self) -> np.ndarray | None:
        return None if self.start is None else self.space.encode(self.start)

    @cached_property
    def anchors(self) -> np.ndarray:
        """Points (k, d) known to be allowed, from which others can be found where the constraints are tight."""
        if self.anchored is not None and self.anchored[0] is self.space:
            return self.anchored[1]
        return find_anchors(self.space, self.start)
