"""`gpbo try`."""

import time
from contextlib import chdir, closing
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import typer

from gpbo.checks import one_of, positive_number
from gpbo.cli.errors import output_aside, plain_errors
from gpbo.cli.studyfile import load_setup
from gpbo.cli.trying.repeats import Run, mean_cost, noise_lines, time_line
from gpbo.cli.trying.setting import chosen_setting, remarks
from gpbo.cli.trying.showing import show, show_outcome, with_unit
from gpbo.problem.measures import formula_of
from gpbo.problem.scenarios import values_in
from gpbo.problem.scoring import read_run
from gpbo.running.optimize import study_of
from gpbo.running.pools.local import LocalPool
from gpbo.running.simulator import Simulator
from gpbo.study.numbers import legible
from gpbo.study.selection.given import Designs
from gpbo.study.study import engine_of
from sampling.seeds import SEED_COUNT, nth_seeds


def try_once(
    study: Annotated[str, typer.Argument(help="A study file, or a built-in simulator.")],
    given: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value. Repeat for more.")
    ] = None,
    repeat: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Run on N seeds, to show the noise and the time.")
    ] = None,
    scenario: Annotated[str | None, typer.Option(help="The scenario to run in; by default the first.")] = None,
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
        first = next(iter(setup.space.named.values())) if isinstance(setup.space, Designs) else None
        problem, params = engine.problem, chosen_setting(engine.problem, given or [], first)
        setting = dict(params)
        if scenario is not None and not problem.scenarios:
            raise ValueError("this study has no scenarios; leave --scenario out")
        if problem.scenarios:
            scenario = one_of("scenario", scenario or next(iter(problem.scenarios)), problem.scenarios)
            params |= values_in(problem.scenarios, scenario)
        timeout = options.get("timeout") if timeout is None else positive_number("timeout", timeout)
        seeds = nth_seeds(options.get("seed", 0), np.arange(repeat or 1), problem.max_seed).tolist()
        seeds[0] = seeds[0] if seed is None else seed
        values = [f"{legible(name)} = {with_unit(value, problem.units.get(name))}" for name, value in params.items()]
        show(f"Setting, on seed {seeds[0]}" + f", in {legible(scenario or '')}" * bool(scenario), "\n".join(values))
        for remark in remarks(problem, setting):
            typer.echo(remark)

        with chdir(setup.folder), closing(LocalPool(1, simulator, timeout)) as pool:

            def run(seed: int, is_shown: bool = False) -> Run:
                if is_shown and simulator.launcher is not None:
                    began, launcher = time.perf_counter(), replace(simulator.launcher, timeout=timeout)
                    returned, seconds = launcher.run(params, seed, False, show), time.perf_counter() - began
                else:
                    (ran,) = pool.submit([(params, seed, False)]).result()
                    returned, seconds = ran.returned, ran.seconds or 0.0
                return Run(seed, read_run(problem, params, returned), seconds)

            runs = [run(seeds[0], is_shown=True)]
            is_measure = problem.objective not in runs[0].outcome.metrics and formula_of(problem.objective) is not None
            alone = ", were all runs like this one," * is_measure
            show_outcome(runs[0].outcome, (problem.objective or "outcome") + alone, problem.units)
            runs += map(run, seeds[1:])
            for line in noise_lines(runs, problem.seeded, run) if repeat is not None else ():
                typer.echo(line)
    if all(run.outcome.error is not None for run in runs):
        raise typer.Exit(1)
    with plain_errors():
        price = mean_cost(problem, runs, params)
    typer.echo(time_line(runs, engine.budget, engine.workers, options.get("max_time"), price))
