"""`minimize` and `maximize`: a whole study in one call."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict, Unpack

from gpbo.checks import one_of, positive_number, whole_number
from gpbo.result import Result
from gpbo.running.loop import drive
from gpbo.running.stopping import Stopping
from gpbo.simulator import Simulator
from gpbo.space import Constraint
from gpbo.strategies.base import Strategy
from gpbo.study import DEFAULT_BUDGET, Study


class Options(TypedDict, total=False):
    budget: int | None
    seed: int
    strategy: str | Strategy | None
    objective: str | None
    start: Mapping[str, Any] | None
    constraints: Constraint | Iterable[Constraint] | None
    max_time: float | None
    patience: int | None
    progress: bool | None


def minimize(
    simulator: Callable[..., Any], space: Mapping[str, Any] | None = None, **options: Unpack[Options]
) -> Result:
    """Find the setting whose expected outcome is lowest.

    Args:
        simulator: `simulate(params, seed)` or `simulate(params)`. It returns a number, a bool, a dict of metrics or
            an `Estimate`. An object may carry its own `space`, `objective`, `start`, `budget` and `strategy`.
        space: a dict from each name to a pair (low, high), a `Real`, an `Int`, a `Choice` or a fixed value.
        budget: the number of simulator runs, which is never exceeded (200).
        seed: decides the whole study (0).
        strategy: a short name such as "ucb/hrms3x3", or a strategy object ("auto").
        objective: the metric to optimise, if the simulator returns several.
        start: your present setting. It is run first, and the result gives the gain over it.
        constraints: functions of `params` that return True where a setting is allowed.
        max_time: seconds after which no new run starts.
        patience: stop once the recommendation has stood still for this many runs.
        progress: whether to show a progress bar. By default it shows on a terminal and in a notebook.
    """
    return optimize(simulator, space, "minimize", options)


def maximize(
    simulator: Callable[..., Any], space: Mapping[str, Any] | None = None, **options: Unpack[Options]
) -> Result:
    """Find the setting whose expected outcome is highest. The arguments are those of `minimize`."""
    return optimize(simulator, space, "maximize", options)


def optimize(
    function: Callable[..., Any], space: Mapping[str, Any] | None, direction: str | None, options: Options
) -> Result:
    """With `direction` None, the simulator's own is taken."""
    for name in options:
        one_of("option", name, Options.__annotations__)
    max_time, patience = options.get("max_time"), options.get("patience")
    max_time = None if max_time is None else positive_number("max_time", max_time)
    patience = None if patience is None else whole_number("patience", patience, least=2)
    simulator = Simulator(function)
    study = _study_of(simulator, space, direction, options)
    drive(study, simulator, Stopping(study, max_time, patience), options.get("progress"))
    return study.result()


def _study_of(simulator: Simulator, space: Mapping[str, Any] | None, direction: str | None, options: Options) -> Study:
    def option(name: str, default: Any = None) -> Any:
        given = options.get(name)
        return simulator.offers(name, default) if given is None else given

    if space is None and simulator.offers("space") is None:
        raise TypeError("space is missing; give one such as {'speed': (100, 500)}, or a simulator that has a `space`")
    objective, own_direction = option("objective"), simulator.offers("direction")
    # A simulator's direction speaks of its own objective, and its start of its own space.
    if direction and own_direction not in (None, direction) and objective == simulator.offers("objective"):
        raise ValueError(f"this simulator's direction is {own_direction!r}; call gpbo.{own_direction}, not {direction}")
    return Study(
        simulator.offers("space") if space is None else space,
        budget=option("budget", DEFAULT_BUDGET),
        seed=options.get("seed", 0),
        strategy=option("strategy", "auto"),
        direction=direction or own_direction or "minimize",
        objective=objective,
        start=options.get("start", simulator.offers("start") if space in (None, simulator.offers("space")) else None),
        constraints=options.get("constraints"),
        seeded=simulator.seeded,
        antithetic=simulator.antithetic,
        controls=simulator.offers("controls"),
        units=simulator.offers("units"),
    )
