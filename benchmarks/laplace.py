"""The Laplace correction beside sampling over the hyperparameters, and how the priors suit few runs and many.

python benchmarks/laplace.py    # about a minute
"""

import numpy as np
from problems import PROBLEMS, Problem
from scipy.stats import multivariate_t
from special_problems import HIDDEN_BASINS
from studies import print_table
from threadpoolctl import threadpool_limits

from gpbo.surrogate.fitting import Hyperprior, fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.sites import collapse

FORMULAS = [problem for problem in PROBLEMS + HIDDEN_BASINS if problem.mirror is None and len(problem.bounds) <= 4]
SEEDS = {5: 4, 10: 4, 20: 4, 30: 4, 100: 1, 500: 1}  # for each number of runs
MOST_SAMPLED, SAMPLES, QUERIES = 100, 600, 60
NOISE = 0.2  # as a share of the outcome's deviation over the space


def sampled_variance(fitted: GaussianPosterior, queries: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The variance with θ integrated out, by importance sampling from a wide Student distribution about the MAP."""
    likelihood, root = fitted.likelihood, fitted.laplace.root
    prior, proposal = Hyperprior.of(Priors(), likelihood), multivariate_t(fitted.theta, 1.5 * root @ root.T, df=4)
    thetas = proposal.rvs(SAMPLES, random_state=rng)
    thetas = thetas[np.all((prior.low <= thetas) & (thetas <= prior.high), axis=1)]
    solutions = [likelihood.solve(theta) for theta in thetas]
    logs = -np.array([prior.cost(solution)[0] for solution in solutions]) - proposal.logpdf(thetas)
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    means, variances = np.swapaxes(
        [GaussianPosterior(likelihood, each, None).predict(queries) for each in solutions], 0, 1
    )
    return weights @ (variances + (means - weights @ means) ** 2)


def score(problem: Problem, runs: int, seed: int) -> list[float]:
    """The variance as a share of the sampled one, and the truth's share within the 95% band: uncorrected, corrected."""
    rng, (low, high) = np.random.default_rng([seed, runs]), np.array(problem.bounds, dtype=float).T
    points = rng.random((runs + QUERIES, len(low)))
    truth = np.array([problem.mean(low + point * (high - low)) for point in points])
    values = truth[:runs] + NOISE * truth.std() * rng.standard_normal(runs)
    truth, values = ((each - values.mean()) / values.std() for each in (truth[runs:], values))
    likelihood = Likelihood(collapse(points[:runs], values), Features(np.zeros(len(low), dtype=int)))
    fitted, queries = fit(likelihood, Priors()), points[runs:]
    sampled = sampled_variance(fitted, queries, rng) if runs <= MOST_SAMPLED else np.nan
    both = [each.predict(queries) for each in (GaussianPosterior(likelihood, fitted.solution, None), fitted)]
    shares = [np.median(variance / sampled) for _, variance in both]
    return shares + [np.mean(np.abs(mean - truth) < 1.96 * np.sqrt(variance)) for mean, variance in both]


def main() -> None:
    rows = []
    for runs, seeds in SEEDS.items():
        found = np.array([score(problem, runs, seed) for problem in FORMULAS for seed in range(seeds)])
        shares = ["{:.2f} ({:.2f}–{:.2f})".format(*np.quantile(each, [0.5, 0.1, 0.9])) for each in found.T[:2]]
        held = [f"{each.mean():.0%}" for each in found.T[2:]]
        rows.append([runs, len(found), *(shares if runs <= MOST_SAMPLED else ["", ""]), *held])
    print_table(["runs", "fits", "variance at the MAP", "corrected", "band holds at the MAP", "corrected"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
