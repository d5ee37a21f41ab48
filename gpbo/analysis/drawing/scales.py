"""Parameters and outcomes as a plot shows them: under the user's names, in their units."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from gpbo.analysis.drawing.canvas import literal
from gpbo.analysis.sensitivity import importances
from gpbo.checks import one_of
from gpbo.problem.parameters import Choice, Int, Parameter, Real
from gpbo.study.result import Result

# Up to this many whole numbers are drawn one by one, and more as a line.
MOST_STEPS = 12
MOST_CHOICES_NAMED = 20


@dataclass(frozen=True)
class Scale:
    """A free parameter along one side of a panel. Its values are those of a space's rows: a choice is its position."""

    column: int
    parameter: Parameter
    label: str

    @property
    def bounds(self) -> tuple[float, float]:
        parameter = self.parameter
        return (0, len(parameter.choices) - 1) if isinstance(parameter, Choice) else (parameter.low, parameter.high)

    @property
    def limits(self) -> tuple[float, float]:
        margin = 0.0 if isinstance(self.parameter, Real) else 0.5
        return self.bounds[0] - margin, self.bounds[1] + margin

    @property
    def log(self) -> bool:
        return not isinstance(self.parameter, Choice) and self.parameter.log

    @property
    def stepped(self) -> bool:
        few = self.bounds[1] - self.bounds[0] < MOST_STEPS
        return isinstance(self.parameter, Choice) or (isinstance(self.parameter, Int) and few)

    def grid(self, count: int, through: float) -> np.ndarray:
        """About `count` values that can be run, in order, `through` among them."""
        if self.stepped:
            return np.arange(self.bounds[0], self.bounds[1] + 1, dtype=float)
        values = (np.geomspace if self.log else np.linspace)(*self.bounds, count)
        values = np.append(values, np.clip(through, *self.bounds))
        return np.unique(np.rint(values) if isinstance(self.parameter, Int) else values)

    def edges(self, grid: np.ndarray) -> np.ndarray:
        """The borders of a cell around each value of `grid`."""
        return np.concatenate([self.limits[:1], grid[:-1] + np.diff(grid) / 2, self.limits[1:]])

    def apply(self, ax: Axes, side: Literal["x", "y"]) -> None:
        ax.set(**{f"{side}scale": "log" if self.log else "linear", f"{side}label": self.label})
        axis, (low, high) = getattr(ax, f"{side}axis"), self.bounds
        if isinstance(self.parameter, Choice):
            every = 1 + int(high) // MOST_CHOICES_NAMED
            names = [literal(choice, 18) for choice in self.parameter.choices[::every]]
            slanted = side == "x" and sum(map(len, names)) > 22
            style = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
            axis.set_ticks(range(0, int(high) + 1, every), names, **style)
        elif self.log and high >= 10 * low:
            axis.set_major_locator(LogLocator(subs=(1, 3) if high < 300 * low else (1,), numticks=6))
        else:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=isinstance(self.parameter, Int)))
        if self.log:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        ax.set(**{f"{side}lim": self.limits})


def scales_of(result: Result, names: Iterable[str] | str | None, most: int) -> list[Scale]:
    """The scales of `names`. By default, of the `most` parameters that matter most, in the space's order."""
    space = check_result(result).evidence.problem.space
    free = list(space.free)
    if names is None:
        kept = range(len(free)) if len(free) <= most else np.argsort(-importances(result), kind="stable")[:most]
        names = [free[column] for column in sorted(kept)]
    names = [names] if isinstance(names, str) else list(names)
    if not names:
        raise ValueError("names is empty; give at least one parameter, or leave it out")
    for name in names:
        if one_of("parameter", name, space.names) in space.fixed:
            raise ValueError(f"parameter {name!r} is fixed, so there is nothing to plot along it")
        if names.count(name) > 1:
            raise ValueError(f"parameter {name!r} is given twice; name each once")
    return [Scale(free.index(name), space.free[name], label_of(result, name)) for name in names]


def label_of(result: Result, name: str | None = None) -> str:
    """A parameter's name with its unit; by default the objective's."""
    problem = result.evidence.problem
    name = name or problem.objective or "outcome"
    unit = problem.units.get(name)
    return f"{literal(name)} ({literal(unit)})" if unit else literal(name)


def check_result(result: Result) -> Result:
    if not isinstance(result, Result):
        raise TypeError(f"a plot needs a Result, from gpbo.minimize or study.result(), not a {type(result).__name__}")
    return result
