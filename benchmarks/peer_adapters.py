"""The peers at their defaults, each as (problem, budget, seed) -> (recommended point, 95% interval or None).

They are optional installs. None takes a simulator's seed, so each of their runs gets a new one.
"""

from collections.abc import Callable

import numpy as np
from problems import Problem

Found = tuple[np.ndarray, tuple[float, float] | None]

BOTORCH_DESIGN, BOTORCH_BATCH, SMALL_BUDGET = 20, 5, 100
HETGPY_DESIGN, HETGPY_REPLICATES, HETGPY_LENGTHS = 10, 4, (0.02, 5.0)


def on_fresh_seeds(problem: Problem, seed: int) -> Callable[[np.ndarray], float]:
    rng = np.random.default_rng([seed, 1])
    return lambda x: problem.sample(np.ravel(x).astype(float), int(rng.integers(2**31)))


def run_pybads(problem: Problem, budget: int, seed: int, noisy: bool = True) -> Found:
    """It needs a start and a plausible box: a random point, and the middle nine tenths of each range."""
    from pybads import BADS

    low, high = np.array(problem.bounds, dtype=float).T
    inner = low + np.array([[0.05], [0.95]]) * (high - low)
    start = np.random.default_rng(seed).uniform(*inner)
    settings = {"max_fun_evals": budget, "uncertainty_handling": noisy, "display": "off", "random_seed": seed}
    outcome = BADS(on_fresh_seeds(problem, seed), start, low, high, *inner, options=settings).optimize()
    value, half = float(outcome["fval"]), 1.96 * float(outcome["fsd"])
    return np.ravel(outcome["x"]), (value - half, value + half)


def run_optuna(problem: Problem, budget: int, seed: int) -> Found:
    """`GPSampler`. Its answer is the best trial, with no interval."""
    import optuna

    optuna.logging.disable_default_handler()
    simulate, study = on_fresh_seeds(problem, seed), optuna.create_study(sampler=optuna.samplers.GPSampler(seed=seed))
    for _ in range(budget):
        trial = study.ask()
        study.tell(
            trial, simulate(np.array([trial.suggest_float(name, *ends) for name, ends in problem.space.items()]))
        )
    return np.array([study.best_params[name] for name in problem.space]), None


def run_botorch(problem: Problem, budget: int, seed: int, design: int | None = None) -> Found:
    """BoTorch has no loop of its own. This one is `SingleTaskGP` with qLogNEI, and answers with the best mean.

    On a small budget, unless told otherwise, it starts from 2d + 2 points, and makes one run at a time.
    """
    import torch
    from botorch import fit_gpytorch_mll
    from botorch.acquisition.logei import qLogNoisyExpectedImprovement
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.utils.sampling import draw_sobol_samples
    from gpytorch import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    torch.set_num_threads(1)
    low, high = np.array(problem.bounds, dtype=float).T
    simulate, unit = on_fresh_seeds(problem, seed), torch.tensor(np.outer([0.0, 1.0], np.ones(len(low))))
    is_small = design is None and budget < SMALL_BUDGET
    design, batch = (2 * len(low) + 2, 1) if is_small else (design or BOTORCH_DESIGN, BOTORCH_BATCH)
    points, rewards = draw_sobol_samples(unit, design, q=1, seed=seed).squeeze(1), []

    def fitted() -> SingleTaskGP:
        rewards.extend([-simulate(low + (high - low) * point)] for point in points[len(rewards) :].numpy())
        gp = SingleTaskGP(points, torch.tensor(rewards, dtype=torch.double))
        fit_gpytorch_mll(ExactMarginalLogLikelihood(gp.likelihood, gp))
        return gp

    while len(points) < budget:
        score, count = qLogNoisyExpectedImprovement(fitted(), points), min(batch, budget - len(points))
        points = torch.vstack([points, optimize_acqf(score, unit, count, 5, 256, {"maxiter": 60})[0]])
    posterior = fitted().posterior(points)
    means, halves = -posterior.mean.detach().numpy().ravel(), 1.96 * posterior.variance.detach().numpy().ravel() ** 0.5
    best = int(means.argmin())
    interval = float(means[best] - halves[best]), float(means[best] + halves[best])
    return low + (high - low) * points[best].numpy(), interval


def run_hetgpy(problem: Problem, budget: int, seed: int) -> Found:
    """hetGPy has no loop of its own. This one refits `hetGP` for each point of highest EI, and replicates it."""
    from hetgpy import hetGP
    from hetgpy.optim import crit_optim
    from scipy.stats.qmc import LatinHypercube

    low, high = np.array(problem.bounds, dtype=float).T
    simulate, ones, outcomes = on_fresh_seeds(problem, seed), np.ones(len(low)), []
    points = LatinHypercube(len(low), rng=seed).random(max(HETGPY_DESIGN, 2 * len(low))).repeat(2, axis=0)
    while True:
        outcomes += [simulate(low + (high - low) * point) for point in points[len(outcomes) :]]
        gp, centre, spread = hetGP(), np.mean(outcomes), np.std(outcomes) or 1.0
        shortest, longest = np.outer(HETGPY_LENGTHS, ones)
        scaled = (np.array(outcomes) - centre) / spread
        gp.mle(points, scaled, lower=shortest, upper=longest, covtype="Matern5_2", settings={"trace": -1})
        if not (count := min(HETGPY_REPLICATES, budget - len(points))):
            break
        # With h = -1 there is no lookahead, which raises an error in version 1.0.6.
        chosen = crit_optim(gp, "crit_EI", h=-1, seed=seed + len(points))["par"]
        points = np.vstack([points, np.tile(np.clip(chosen, 0, 1), (count, 1))])
    predicted = gp.predict(gp.X0)
    best = int(np.argmin(predicted["mean"]))
    value, half = centre + spread * predicted["mean"][best], 1.96 * spread * np.sqrt(predicted["sd2"][best])
    return low + (high - low) * gp.X0[best], (float(value - half), float(value + half))


PEERS = {"botorch": run_botorch, "hetgpy": run_hetgpy, "optuna": run_optuna, "pybads": run_pybads}
