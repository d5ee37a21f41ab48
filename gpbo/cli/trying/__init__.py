"""`gpbo try`."""

import time
from collections.abc import Callable, Mapping
from contextlib import chdir, closing
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import typer

from gpbo.checks import positive_number
from gpbo.cli.errors import output_aside, plain_errors
from gpbo.cli.studyfile import load_setup
from gpbo.cli.trying.repeats import Run, noise_lines, time_line
from gpbo.cli.trying.setting import chosen_setting, remarks
from gpbo.problem.outcome import Outcome
from gpbo.problem.reading import read_run
from gpbo.running.optimize import study_of
from gpbo.running.pools.local import LocalPool
from gpbo.running.simulator import Simulator
from gpbo.study.numbers import show_value
from gpbo.study.study import engine_of
from sampling.seeds import SEED_COUNT, nth_seeds

# Of a longer template or output, the two ends are shown.
MOST_LINES, LONGEST_LINE = 200, 2000


def try_once(
    study: Annotated[str, typer.Argument(help="A study file, or a built-in simulator.")],
    given: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value. Repeat for more.")
    ] = None,
    repeat: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Run on N seeds, to show the noise and the time.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, max=SEED_COUNT - 1, help="The seed that the run gets.")] = None,
    timeout: Annotated[float | None, typer.Option(help="Seconds after which a run is ended, and has failed.")] = None,
) -> None:
    """Run the simulator once, and show what went in, what came out and what was read. Nothing is stored."""
    with plain_errors():
        with output_aside():
            setup = load_setup(study)
            options: Any = {**setup.options, "path": None}
            simulator = Simulator(setup.runnable())
            with chdir(setup.folder):
                engine = engine_of(study_of(simulator, setup.space, setup.direction, options))
        problem, params = engine.problem, chosen_setting(engine.problem, given or [])
        timeout = options.get("timeout") if timeout is None else positive_number("timeout", timeout)
        seeds = nth_seeds(options.get("seed", 0), np.arange(repeat or 1)).tolist()
        seeds[0] = seeds[0] if seed is None else seed
        values = [f"{name} = {_with_unit(value, problem.units.get(name))}" for name, value in params.items()]
        _show(f"Setting, on seed {seeds[0]}", "\n".join(values))
        for remark in remarks(problem, params):
            typer.echo(remark)

        with chdir(setup.folder), closing(LocalPool(1, simulator, timeout)) as pool:

            def run(seed: int) -> Run:
                (returned,), seconds = pool.submit([(params, seed, False)]).result()
                return Run(seed, read_run(problem, params, returned), seconds)

            first = run(seeds[0]) if simulator.launcher is None else None
            first = first or _watched(simulator, params, seeds[0], timeout, lambda r: read_run(problem, params, r))
            _show_outcome(first.outcome, problem.objective or "outcome", problem.units)
            if first.outcome.error is not None and repeat is None:
                raise typer.Exit(1)
            runs = [first, *map(run, seeds[1:])]
            if repeat is not None:
                typer.echo("\n".join(noise_lines(runs, problem.seeded, run)))
    if all(run.outcome.error is not None for run in runs):
        raise typer.Exit(1)
    typer.echo(time_line(runs, engine.budget or 0, engine.workers, options.get("max_time")))


def _watched(
    simulator: Simulator, params: dict[str, Any], seed: int, timeout: float | None, read: Callable[[Any], Outcome]
) -> Run:
    assert simulator.launcher is not None
    launcher, began = replace(simulator.launcher, timeout=timeout), time.perf_counter()
    returned = launcher.run(params, seed, False, _show)
    return Run(seed, read(returned), time.perf_counter() - began)


def _show_outcome(outcome: Outcome, objective: str, units: Mapping[str, str]) -> None:
    lines = [f"{name} = {_with_unit(value, units.get(name))}" for name, value in outcome.metrics.items()]
    if outcome.error is None:
        sem = "" if outcome.sem is None else f", with a standard error of {show_value(outcome.sem)}"
        line = f"{objective} = {_with_unit(outcome.value, units.get(objective))}{sem}"
        others = [text for name, text in zip(outcome.metrics, lines, strict=True) if name != objective]
        lines = [line + " (the objective)" * bool(others), *others]
    if lines:
        _show("Read", "\n".join(lines))
    if outcome.error is not None:
        _show("The run failed", outcome.error)


def _with_unit(value: Any, unit: str | None) -> str:
    return repr(value) if unit is None or value is None else f"{value!r} {unit}"


def _show(title: str, text: str) -> None:
    lines = [line[:LONGEST_LINE] for line in text.rstrip().splitlines()] or ["(empty)"]
    if len(lines) > MOST_LINES:
        lines[MOST_LINES // 2 : -MOST_LINES // 2] = [f"... {len(lines) - MOST_LINES:,} lines ..."]
    shown = "\n".join([title, *(f"  {line}".rstrip() for line in lines)])
    typer.echo(shown.encode(errors="replace").decode())  # a template may hold bytes that are no text
