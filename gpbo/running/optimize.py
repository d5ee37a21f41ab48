"""`minimize`, `maximize`, `pareto`, `select` and `calibrate`: a whole study in one call."""

import logging
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any, TypedDict, Unpack

from gpbo.checks import one_of, positive_number, true_or_false, whole_number
from gpbo.problem.designs import space_of
from gpbo.problem.durations import seconds_in
from gpbo.problem.parameters import Choice
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import as_choices, keys_of
from gpbo.problem.space import Constraint, Space
from gpbo.problem.trial import Trial
from gpbo.running.loop import drive
from gpbo.running.pools import make_pool
from gpbo.running.simulator import Simulator
from gpbo.running.stopping import Rules, SimulatorError
from gpbo.strategies.base import Strategy
from gpbo.study.ledger import DEFAULT_BUDGET
from gpbo.study.result import Result
from gpbo.study.scenarios import scenarios_from
from gpbo.study.selection.given import SEARCH_OPTIONS, Designs, read_designs, refuse_search_options
from gpbo.study.study import Study, engine_of

TIME_TO_SPARE = (
    "Without a budget there are {} runs at most, and they ended well before max_time. "
    "To use all of the time, give budget=math.inf, or inf in a study file."
)


class Options(TypedDict, total=False):
    budget: float | str | timedelta | None
    cost: str | None
    seed: int | None
    max_seed: int | None
    strategy: str | Strategy | None
    objective: str | None
    start: Mapping[str, Any] | None
    constraints: Constraint | Iterable[Constraint] | None
    path: str | os.PathLike[str] | None
    workers: int | None
    executor: Any
    files: Sequence[str | os.PathLike[str]] | None
    timeout: float | None
    max_time: float | str | timedelta | None
    patience: int | None
    target: float | None
    callback: Callable[[Study, Trial], Any] | None
    progress: bool | None
    controls: Mapping[str, float] | None
    units: Mapping[str, str] | None
    title: str | None
    require: str | Iterable[str] | None
    confidence: float | None
    minimize: str | Iterable[str] | None
    maximize: str | Iterable[str] | None
    worst: Mapping[str, float] | None
    scenarios: Any
    observed: Any
    error: Any
    given: str | None


def minimize(
    simulator: Callable[..., Any], space: Mapping[str, Any] | None = None, **options: Unpack[Options]
) -> Result:
    """Find the setting whose expected outcome is lowest.

    Args:
        simulator: `simulate(params, seed)` or `simulate(params)`. It returns a number, a bool, a dict of metrics or
            an `Estimate`. An object may carry its own `space`, `objective`, `start`, `budget` and `strategy`.
        space: a dict from each name to a pair (low, high), a `Real`, `Int`, `Choice`, `Derived` or `Fidelity`, or a
            fixed value. With a `Fidelity`, a number as `budget` buys as much as that many full runs.
        budget: the number of simulator runs, which is never exceeded (200). Or a duration such as "2h", of the runs'
            own time summed over the workers; an amount of `cost`; or `math.inf`, for a study that `max_time` ends.
        cost: the metric that says what a run has cost, or an expression of metrics and parameters.
        seed: decides the whole study (0).
        max_seed: for a simulator that takes only small seeds. It then gets seeds from 1 to this.
        strategy: a short name such as "ucb/hrms3x3", or a strategy object ("auto").
        objective: the metric to optimise, if the simulator returns several, or an expression: "cost + 50 * late".
        require: limits on the expected values of metrics, such as ["late <= 0.05", "chance(wait > 20) <= 0.1"].
            Both may hold measures of the runs: "cvar(cost, 0.95)", "mean(cost) + 2 * std(cost)", "highest(cost)".
        scenarios: conditions that the setting has to serve, such as {"calm": {"demand": 10, "weight": 3}, ...}; or a
            list of dicts, a frame or a table's path. Each run is in one, and finds its values in `params`.
        confidence: the probability with which the recommendation has to meet the limits (0.95).
        start: your present setting. It is run first, and the result gives the gain over it.
        constraints: what an allowed setting meets: expressions such as "a + b <= 1", or functions of `params`.
        path: a file that keeps the study. The same call continues it after any interruption.
        workers: how many runs go at once, each in a process of its own (1, in this process).
        executor: a `concurrent.futures.Executor` or a Dask `Client` to run on. It is left open.
        files: files and folders that the simulator reads, to be sent to a Dask cluster's workers with its code.
        timeout: seconds after which a run is ended, with its child processes, and has failed.
        max_time: a deadline, in seconds or as "2h", "90 min" or "1:30:00". The study is planned to end within it.
        patience: stop once the recommendation has stood still for this many runs.
        target: stop once the expected outcome of a setting is shown to be at least this good.
        callback: `watch(study, trial)`, called after each run. If it returns True, the study stops.
        progress: whether to show a progress bar. By default it shows on a terminal and in a notebook.
        controls: metrics whose mean is known, with those means. They cut the noise of the objective.
        units: the units of parameters and metrics, by name, for what is shown. A plain number is called "outcome".
        title: heads the report and the explorer. By default it is the name of `path`.
    """
    return optimize(simulator, space, "minimize", options)


def maximize(
    simulator: Callable[..., Any], space: Mapping[str, Any] | None = None, **options: Unpack[Options]
) -> Result:
    """Find the setting whose expected outcome is highest. The arguments are those of `minimize`."""
    return optimize(simulator, space, "maximize", options)


def pareto(simulator: Callable[..., Any], space: Mapping[str, Any] | None = None, **options: Unpack[Options]) -> Result:
    """Find the trade-off between two to four objectives: a short list of settings, in the result's `front`.

    The other arguments are those of `minimize`, but for `objective` and `target`.

    Args:
        minimize: the metrics, or expressions of them, that should be low.
        maximize: those that should be high.
        worst: for any of them, the value at which it stops being of interest. The search then keeps within these.
    """
    if not (options.get("minimize") or options.get("maximize")):
        raise TypeError("pareto needs two to four objectives, as in minimize=['cost'], maximize=['served']")
    return optimize(simulator, space, None, options)


def select(
    simulator: Callable[..., Any],
    designs: Any,
    *,
    within: float | None = None,
    direction: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Choose among 2 to 1,000 given designs. With probability `confidence`, the choice is `within` of the best.

    The designs run on shared seeds, and each only for as long as it might be better than that. The result's `ranking`
    has them all. The other arguments are those of `minimize`, but for those that steer a search, such as `start`.

    Args:
        designs: a list of dicts of parameters, a dict of them by name, a frame, or the path of a table.
        within: the least difference in the objective that matters to you. Without it, the budget is spent on coming as
            near as it can, and the result's `within` says how near that was.
        direction: "minimize" or "maximize". By default it is the simulator's own, or else "minimize".
        budget: the most runs in all (20,000, or more for over 40 designs, a far tail or many scenarios).
    """
    runner = Simulator(simulator, options.get("files"))
    study = study_of(runner, Designs(read_designs(designs), within), direction, options)
    run_study(study, runner, options)
    return study.result()


def calibrate(
    simulator: Callable[..., Any], space: Mapping[str, Any] | None = None, **options: Unpack[Options]
) -> Result:
    """Find the setting whose expected outputs match observed data best, and the others that the data leave open.

    The result's `value` is the misfit: the sum of the squared gaps, each in standard errors. It also has `fits`,
    `fitted`, `plausible()` and `draws()`. The other arguments are those of `minimize`, but for those that set another
    goal, such as `objective`, `require` and `target`.

    Args:
        observed: a dict from each metric to a number or a series; or a frame or a table's path, with a column for each.
            NaN or an empty cell is a gap. With `scenarios`, it may be a dict of these by scenario, or have a column
            "scenario".
        error: the data's standard errors, by metric or for all: a number, a series, a percentage such as "10%" or
            "10% + 2", or the name of a column. Data without one count as one run of the simulator, with its scatter.
        given: a condition such as "peak > 10" or "max(cases) > 10". Only the runs that meet it are fitted.
    """
    if options.get("observed") is None:
        raise TypeError("calibrate needs the data, as in observed={'cases': [3, 8, 26]} or observed='cases.csv'")
    return optimize(simulator, space, None, options)


def optimize(
    function: Callable[..., Any], space: Mapping[str, Any] | None, direction: str | None, options: Options
) -> Result:
    """With `direction` None, the simulator's own is taken."""
    simulator = Simulator(function, options.get("files"))
    study = study_of(simulator, space, direction, options)
    run_study(study, simulator, options)
    return result_of(study, options)


def result_of(study: Study, options: Options) -> Result:
    """Of a study that has just been run with these options."""
    result = study.result()
    spending = result.spending
    if options.get("budget") is not None or spending is None or spending.max_time is None or result.ranking:
        return result
    if result.stop_reason == "budget" and (spending.elapsed or 0) < spending.max_time / 2:
        return replace(result, notes=(*result.notes, TIME_TO_SPARE.format(spending.budget.amount)))
    return result


def study_of(
    simulator: Simulator, space: Mapping[str, Any] | Designs | None, direction: str | None, options: Options
) -> Study:
    """A study of the options given, and else of those that the simulator offers."""

    designs = space if isinstance(space, Designs) else None

    def option(name: str, default: Any = None) -> Any:
        given = options.get(name)
        if designs is not None and name in ("budget", *SEARCH_OPTIONS):  # the simulator's own are for a search
            return given
        return simulator.offers(name, default) if given is None else given

    check_options(options)
    if options.get("cost") is not None and options.get("budget") is None:
        raise TypeError(f"cost={options.get('cost')!r} needs a budget in its units, as in budget=500")
    own_space, own_direction, objective = simulator.offers("space"), simulator.offers("direction"), option("objective")
    goal: Any = {name: options.get(name) for name in ("require", "confidence", "minimize", "maximize", "worst")}
    if is_front := bool(goal["minimize"] or goal["maximize"]):
        own_direction, objective = None, options.get("objective")
    goal |= {name: options.get(name) for name in ("observed", "error", "given")}
    if is_fitted := goal["observed"] is not None:
        own_direction, objective = None, options.get("objective")
    if space is None and own_space is None:
        raise TypeError("space is missing; give one such as {'speed': (100, 500)}, or a simulator that has a `space`")
    # A simulator's direction speaks of its own objective, and its start of its own space.
    if direction and own_direction not in (None, direction) and objective == simulator.offers("objective"):
        raise ValueError(f"this simulator's direction is {own_direction!r}; call gpbo.{own_direction}, not {direction}")
    if isinstance(space, Designs):
        refuse_search_options(options)
        space, own_space = space_of(list(space.named.values())), None
    space = own_space if space is None else space
    scenarios = None if (given := option("scenarios")) is None else scenarios_from(given, Space(space).names)
    if simulator.launcher is not None:
        checked = Space(Space(space).parameters | as_choices(scenarios or {}))
        simulator.launcher.check_values(_choices(checked))
        for warning in simulator.launcher.check(checked, option("max_seed")):
            logging.getLogger("gpbo").warning(warning)
    return Study(
        space if designs is None else None,
        designs=None if designs is None else designs.named,
        within=None if designs is None else designs.within,
        budget=option("budget", DEFAULT_BUDGET),
        cost=options.get("cost"),
        seed=options.get("seed"),
        max_seed=option("max_seed"),
        strategy=options.get("strategy") if is_fitted else option("strategy"),
        direction=direction or own_direction or (None if is_front else "minimize"),
        objective=objective,
        start=options.get("start", simulator.offers("start") if space == own_space else None),
        constraints=options.get("constraints"),
        path=options.get("path"),
        workers=options.get("workers") or 1,
        seeded=simulator.is_seeded([*space, *keys_of(scenarios or {})] if isinstance(space, Mapping) else []),
        antithetic=simulator.antithetic,
        controls=options.get("controls") if is_fitted else option("controls"),
        units=option("units"),
        title=options.get("title"),
        target=options.get("target"),
        scenarios=scenarios,
        **goal,
    )


def run_study(study: Study, simulator: Simulator, options: Options, isolated: bool = False) -> None:
    """With `isolated`, even a single worker is a process of its own, so that a crash cannot end this one."""
    engine = engine_of(study)
    workers = engine.workers if options.get("workers") else None
    patience, callback = int(options.get("patience") or 0) or None, options.get("callback")
    max_time = None if options.get("max_time") is None else seconds_in("max_time", options.get("max_time"))
    if options.get("budget") == math.inf and engine.budget.amount is None and not _has_end(options, engine.problem):
        raise ValueError("with an infinite budget the study would never end; give max_time, patience or a target")
    rules = Rules(max_time, patience, callback and partial(callback, study))
    simulator.choices = [value for _, value in _choices(engine.problem.space)]
    pool = make_pool(simulator, workers, options.get("executor"), options.get("timeout"), isolated)
    try:
        drive(engine, simulator, pool, rules, options.get("progress"))
    except (KeyboardInterrupt, SimulatorError) as error:
        error.study = study  # type: ignore[union-attr]
        if not engine.is_stored:
            error.add_note("The runs so far are in this error's `study`; at a prompt, in sys.last_value.study.")
        raise


def check_options(options: Options) -> None:
    """Those that a `Study` does not check itself."""
    for name, value in options.items():
        one_of("option", name, Options.__annotations__)
        if value is not None and name in ("timeout", "max_time"):
            (positive_number if name == "timeout" else seconds_in)(name, value)
        if value is not None and name == "callback" and not callable(value):
            raise TypeError(f"callback must be a function such as watch(study, trial), not {value!r}")
        if value is not None and name == "progress":
            true_or_false(name, value)
        if value is not None and name in ("workers", "patience"):
            whole_number(name, value, least=1 if name == "workers" else 2)


def _has_end(options: Options, problem: Problem) -> bool:
    return problem.target is not None or any(options.get(name) for name in ("max_time", "patience", "callback"))


def _choices(space: Space) -> list[tuple[str, Any]]:
    """All values that may be other than numbers, each with its parameter's name."""
    listed = {name: parameter for name, parameter in space.parameters.items() if isinstance(parameter, Choice)}
    return [
        (name, value) for name, parameter in listed.items() for value in getattr(parameter, "levels", parameter.choices)
    ]
