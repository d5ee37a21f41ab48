"""gpbo beside Optuna's samplers, under limits and on trade-offs, at 100 runs.

pip install optuna
python benchmarks/several.py                 # about six minutes; it continues if interrupted
python benchmarks/several.py gpbo=3 gp=3     # these optimisers, on so many seeds; gp needs torch
"""

import argparse
import json
import time
import warnings
from functools import partial

import moocore
import numpy as np
from scipy.optimize import minimize
from several_problems import FRONTS, LIMITED, Several
from studies import RESULTS, print_table
from threadpoolctl import threadpool_limits

import gpbo

BUDGET, SHORTLIST = 100, 10
FIRST_SEED = 1000  # the search was tuned on seeds below this

# Points (m, d), what the optimiser believes their objectives to be (m, k), and its intervals (m, k, 2) if it has any.
Found = tuple[np.ndarray, np.ndarray, np.ndarray | None]


def run_gpbo(problem: Several, seed: int) -> Found:
    def simulate(params: dict[str, float], seed: int) -> dict[str, float]:
        return {f"m{i}": value for i, value in enumerate(problem.sample(np.array([*params.values()]), seed))}

    space, worst = {f"x{i}": (0, 1) for i in range(problem.dim)}, {f"m{i}": w for i, w in enumerate(problem.worst)}
    if worst:
        found = gpbo.pareto(simulate, space, minimize=list(worst), worst=worst, budget=BUDGET, seed=seed).front
    else:
        require = [f"m{i} <= {bound}" for i, bound in problem.limits.items()]
        found = [gpbo.minimize(simulate, space, objective="m0", require=require, budget=BUDGET, seed=seed)]
    rows = [[one.metrics[name] for name in worst or ["m0"]] for one in found]
    table = np.array([[(metric.value, *metric.interval) for metric in row] for row in rows])
    return np.array([[*one.params.values()] for one in found]), table[:, :, 0], table[:, :, 1:]


def run_optuna(sampler: str, problem: Several, seed: int) -> Found:
    """Its answer is its best trials among those whose own run met the limits."""
    import optuna

    optuna.logging.disable_default_handler()
    objectives, seeds = len(problem.worst) or 1, np.random.default_rng([seed, 1])
    breaches = (lambda trial: trial.user_attrs["breaches"]) if problem.limits else None
    chosen = getattr(optuna.samplers, sampler)(seed=seed, constraints_func=breaches)
    study = optuna.create_study(sampler=chosen, directions=["minimize"] * objectives)
    for _ in range(BUDGET):
        trial = study.ask()
        x = np.array([trial.suggest_float(f"x{i}", 0, 1) for i in range(problem.dim)])
        metrics = problem.sample(x, int(seeds.integers(2**31)))
        trial.set_user_attr("breaches", [metrics[i] - bound for i, bound in problem.limits.items()])
        study.tell(trial, metrics[:objectives])
    best = study.best_trials or [min(study.trials, key=lambda trial: max(trial.user_attrs["breaches"]))]
    return np.array([[*trial.params.values()] for trial in best]), np.array([trial.values for trial in best]), None


OPTIMISERS = {"gpbo": run_gpbo, "gp": partial(run_optuna, "GPSampler"), "tpe": partial(run_optuna, "TPESampler")}


def shortlist(outcomes: np.ndarray, worst: tuple[float, ...]) -> list[int]:
    """The rows with the most hypervolume, taken greedily, so that a long front gains nothing from its length."""
    rest, taken = np.flatnonzero(moocore.is_nondominated(outcomes)).tolist(), []
    for _ in range(min(SHORTLIST, len(rest))):
        volumes = [moocore.hypervolume(outcomes[[*taken, row]], ref=worst) for row in rest]
        taken.append(rest.pop(int(np.argmax(volumes))))
    return taken


def best_possible(problem: Several) -> float:
    """The lowest feasible objective, or the hypervolume of the whole front, from 100,000 random points."""
    points = np.random.default_rng(0).random((100_000, problem.dim))
    outcomes = np.array([problem.expected(x) for x in points])
    if problem.worst:
        return moocore.hypervolume(outcomes, ref=problem.worst)
    places, bounds = list(problem.limits), np.array(list(problem.limits.values()))
    start = points[np.argmin(np.where(np.all(outcomes[:, places] <= bounds, axis=1), outcomes[:, 0], np.inf))]
    room = {"type": "ineq", "fun": lambda x: bounds - np.array(problem.expected(x))[places]}
    return minimize(lambda x: problem.expected(x)[0], start, bounds=[(0, 1)] * problem.dim, constraints=room).fun


def score(name: str, problem: Several, seed: int) -> dict[str, float | None]:
    began = time.process_time()
    with threadpool_limits(1):
        points, believed, intervals = OPTIMISERS[name](problem, seed)
    seconds = time.process_time() - began
    kept = shortlist(believed, problem.worst) if problem.worst else [0]
    true = np.array([problem.expected(x) for x in points[kept]])
    own = true[:, : believed.shape[1]]
    held = None if intervals is None else np.mean((intervals[kept, :, 0] <= own) & (own <= intervals[kept, :, 1]))
    reached = moocore.hypervolume(true, ref=problem.worst) if problem.worst else true[0, 0]
    within = all(true[0, i] <= bound for i, bound in problem.limits.items())
    return {"reached": reached, "within": float(within), "held": held, "seconds": seconds}


def scores(name: str, problem: Several, seeds: int) -> list[dict]:
    path = RESULTS / f"several-{name}-{problem.name}-{'front' if problem.worst else 'limits'}.jsonl"
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    while len(rows) < seeds:
        rows.append(score(name, problem, FIRST_SEED + len(rows)))
        with path.open("a") as file:
            print(json.dumps(rows[-1]), file=file)
    return rows[:seeds]


def cell(problem: Several, best: float, rows: list[dict]) -> str:
    if problem.worst:
        return f"{np.mean([1 - row['reached'] / best for row in rows]):.1%}"
    regrets = [row["reached"] - best for row in rows if row["within"]]
    return f"{len(regrets) / len(rows):.0%}" + (f"; {np.mean(regrets):.2g}" if regrets else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", nargs="*", default=["gpbo=20", "tpe=20"], metavar="NAME=N")
    seeds = {name: int(count) for name, count in (entry.split("=") for entry in parser.parse_args().seeds)}
    warnings.simplefilter("ignore")
    for problems, title in ((LIMITED, "truly within the limits; regret of those"), (FRONTS, "hypervolume missed")):
        found = {name: [scores(name, problem, count) for problem in problems] for name, count in seeds.items()}
        table: list[list[object]] = []
        for index, (problem, best) in enumerate(zip(problems, map(best_possible, problems), strict=True)):
            table.append([problem.name, *(cell(problem, best, found[name][index]) for name in found)])
        flat = [[row for rows in found[name] for row in rows] for name in found]
        held = [[row["held"] for row in rows if row["held"] is not None] for rows in flat]
        table.append(["interval holds", *(f"{np.mean(own):.0%}" if own else "none given" for own in held)])
        table.append(["median seconds", *(float(np.median([row["seconds"] for row in rows])) for rows in flat)])
        print_table([title, *(f"{name} ({count} seeds)" for name, count in seeds.items())], table)


if __name__ == "__main__":
    main()
