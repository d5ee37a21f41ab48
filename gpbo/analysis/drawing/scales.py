"""Parameters and outcomes as a plot shows them: under the user's names, in their units."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter

from gpbo.analysis.drawing.labels import literal
from gpbo.analysis.drawing.ticks import Spaced
from gpbo.analysis.sensitivity import ranking
from gpbo.checks import one_of
from gpbo.problem import axes
from gpbo.problem.parameters import Choice, Int, Parameter
from gpbo.problem.problem import Problem
from gpbo.problem.values import count_of
from gpbo.study.reading.surface import Surface, surface_of
from gpbo.study.result import Result

# Up to this many whole numbers or steps are drawn one by one, and more as a line.
MOST_STEPS = 12
# Choices are written at a slant once their names have more letters than this together.
MOST_UPRIGHT_LETTERS, SLANT = 22, 35


@dataclass(frozen=True)
class Scale:
    """A free parameter along one side of a panel. Its values are those of a space's rows: a choice is its position."""

    column: int
    parameter: Parameter
    label: str

    @cached_property
    def _axis(self) -> axes.Axes:
        return axes.Axes([self.parameter])

    @property
    def bounds(self) -> tuple[float, float]:
        return self._axis.low.item(), self._axis.high.item()

    @property
    def limits(self) -> tuple[float, float]:
        (low, high), margin = self.bounds, self._axis.steps.item() / 2
        return max(low - margin, low / 2) if self.log else low - margin, high + margin

    @property
    def log(self) -> bool:
        return bool(self._axis.log.item())

    @property
    def stepped(self) -> bool:
        return isinstance(self.parameter, Choice) or count_of(self.parameter) <= MOST_STEPS

    def grid(self, count: int, through: float) -> np.ndarray:
        """About `count` values that can be run, in order, `through` among them."""
        if self.stepped:
            values = np.linspace(*self.bounds, int(count_of(self.parameter)))
        else:
            values = (np.geomspace if self.log else np.linspace)(*self.bounds, count)
        return np.unique(self._axis.rounded(np.append(values, np.clip(through, *self.bounds))[:, None]))

    def edges(self, grid: np.ndarray) -> np.ndarray:
        """The borders of a cell around each value of `grid`."""
        return np.concatenate([self.limits[:1], grid[:-1] + np.diff(grid) / 2, self.limits[1:]])

    def apply(self, ax: Axes, side: Literal["x", "y"]) -> None:
        ax.set(**{f"{side}scale": "log" if self.log else "linear", f"{side}label": self.label})
        axis, slant = getattr(ax, f"{side}axis"), 0
        if isinstance(self.parameter, Choice):
            names = dict(enumerate(literal(choice, 18) for choice in self.parameter.choices))
            axis.set_major_formatter(FuncFormatter(lambda value, _: names.get(round(value), "")))
            if side == "x" and sum(map(len, names.values())) > MOST_UPRIGHT_LETTERS:
                slant = SLANT
                axis.majorTicks[0].label1.set(rotation=slant, ha="right", rotation_mode="anchor")
        if self.log:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        axis.set_major_locator(Spaced(self._ticks(), slant))
        ax.set(**{f"{side}lim": self.limits})

    def _ticks(self) -> Locator:
        low, high = self.bounds
        if self.stepped:
            return FixedLocator(self.grid(0, low).tolist())
        if self.log and high >= 10 * low:
            return LogLocator(subs=(1, 3) if high < 300 * low else (1,), numticks=6)
        return MaxNLocator(5, steps=[1, 2, 5, 10], integer=isinstance(self.parameter, Int))


def scales_of(surface: Surface, names: Iterable[str] | str | None, most: int) -> list[Scale]:
    """The scales of `names`. By default, of the `most` parameters that matter most, in the space's order."""
    dim = surface.space.dim
    if names is None:
        return scales_at(surface, range(dim) if dim <= most else sorted(ranking(surface)[:most]))
    return named_scales(surface.evidence.problem, names)


def named_scales(problem: Problem, names: Iterable[str] | str) -> list[Scale]:
    space, names = problem.space, [names] if isinstance(names, str) else list(names)
    if not names:
        raise ValueError("names is empty; give at least one parameter, or leave it out")
    for name in names:
        if one_of("parameter", name, space.names) not in space.free:
            kind = "fixed" if name in space.fixed else "derived from others"
            raise ValueError(f"parameter {name!r} is {kind}, so there is nothing to plot along it")
        if names.count(name) > 1:
            raise ValueError(f"parameter {name!r} is given twice; name each once")
    columns = {name: column for column, name in enumerate(space.free)}
    return [Scale(columns[name], space.free[name], label_of(problem, name)) for name in names]


def scales_at(surface: Surface, columns: Iterable[int]) -> list[Scale]:
    free = list(surface.space.free)
    return named_scales(surface.evidence.problem, [free[column] for column in columns])


def label_of(problem: Problem, name: str) -> str:
    """A parameter's or a metric's name, with its unit."""
    unit = problem.units.get(name)
    return f"{literal(name)} ({literal(unit)})" if unit else literal(name)


def outcome_label(surface: Surface) -> str:
    return label_of(surface.evidence.problem, surface.name)


def check_result(result: Result) -> Result:
    if not isinstance(result, Result):
        raise TypeError(f"a plot needs a Result, from gpbo.minimize or study.result(), not a {type(result).__name__}")
    if result.ranking:
        raise ValueError("a selection has no surrogate and no search to draw; see plots.ranking")
    return result


def shown_surface(result: Result, metric: str | None) -> Surface:
    return surface_of(check_result(result), metric)
