"""BoTorch's multi-fidelity search on the problems of `cost.py`, at equal cost. It needs `pip install botorch`.

BoTorch has no loop of its own. This one is `SingleTaskMultiFidelityGP` with multi-fidelity GIBBON over inverse cost.
It has gpbo's levels and design, and answers with the setting whose mean at the full fidelity is best.
"""

import argparse
import time
import warnings

import numpy as np
import torch
from botorch import fit_gpytorch_mll
from botorch.acquisition import InverseCostWeightedUtility, PosteriorMean
from botorch.acquisition.fixed_feature import FixedFeatureAcquisitionFunction
from botorch.acquisition.max_value_entropy_search import qMultiFidelityLowerBoundMaxValueEntropy
from botorch.acquisition.utils import project_to_target_fidelity
from botorch.models import AffineFidelityCostModel, SingleTaskMultiFidelityGP
from botorch.optim import optimize_acqf
from cost_problems import CASES, DIM, Case
from gpytorch import ExactMarginalLogLikelihood

import gpbo

FULL_RUNS, CHEAP_RUNS, CHEAP_SHARE = 3, 40, 0.12
# For speed, a step adds this share of the runs so far, which are drawn in turn from so many candidates at each level.
GROWTH, CANDIDATES = 0.15, 200
FIXED_COST = 0.1  # of a full run, in the acquisition only. It keeps the number of runs, and so the time, within reach.


def regret(case: Case, seed: int) -> tuple[float, int]:
    torch.manual_seed(seed)
    rng, fidelity = np.random.default_rng(seed), gpbo.Fidelity(*case.levels)
    levels = {fidelity.share_of(level): level for level in fidelity.levels}
    cheap = max(share for share in levels if CHEAP_RUNS * share <= CHEAP_SHARE * case.budget)
    design = torch.quasirandom.SobolEngine(DIM, True, seed).draw(CHEAP_RUNS, dtype=torch.double).numpy()
    runs = [np.append(x, 1.0) for x in design[:FULL_RUNS]] + [np.append(x, cheap) for x in design]
    rewards: list[list[float]] = []
    utility = InverseCostWeightedUtility(AffineFidelityCostModel({DIM: 1.0}, FIXED_COST))
    while True:
        rewards += [[-case.run(x[:DIM], int(rng.integers(2**31)), levels[x[DIM]])] for x in runs[len(rewards) :]]
        gp = SingleTaskMultiFidelityGP(
            torch.tensor(np.array(runs)), torch.tensor(rewards).double(), data_fidelities=[DIM]
        )
        fit_gpytorch_mll(ExactMarginalLogLikelihood(gp.likelihood, gp), optimizer_kwargs={"options": {"maxiter": 40}})
        mean = FixedFeatureAcquisitionFunction(PosteriorMean(gp), DIM + 1, [DIM], [1.0])
        best = optimize_acqf(mean, torch.tensor([[0.0] * DIM, [1.0] * DIM]).double(), 1, 4, 256)[0].numpy()[0]
        points = np.vstack([rng.random((CANDIDATES // 2, DIM)), rng.normal(best, 0.1, (CANDIDATES // 2, DIM))])
        options = np.array([np.append(x, share) for x in points.clip(0, 1) for share in levels])
        score = qMultiFidelityLowerBoundMaxValueEntropy(
            gp,
            torch.tensor(options[options[:, DIM] == 1]),
            cost_aware_utility=utility,
            project=lambda x: project_to_target_fidelity(x, {DIM: 1.0}, DIM + 1),
        )
        for _ in range(round(GROWTH * len(runs))):
            if not len(options := options[options[:, DIM] <= case.budget - sum(x[DIM] for x in runs) + 1e-9]):
                break
            with torch.no_grad():
                runs.append(options[chosen := int(score(torch.tensor(options)[:, None]).argmax())])
            options = np.delete(options, chosen, axis=0)
            score.set_X_pending(torch.tensor(np.array(runs[len(rewards) :])))
            if sum(x[DIM] for x in runs[len(rewards) :]) >= 2:  # as in gpbo, no step takes much of the budget
                break
        if len(runs) == len(rewards):
            return case.mean(best) - case.best, len(runs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["queue", "mesh"])
    parser.add_argument("--studies", type=int, default=5)
    given = parser.parse_args()
    torch.set_num_threads(1)
    warnings.simplefilter("ignore")
    for seed in range(given.studies):
        for name in given.cases:
            began, (found, count) = time.process_time(), regret(CASES[name], seed)
            print(f"{name}, seed {seed}: {found:.4f} in {count} runs, {time.process_time() - began:.0f} s", flush=True)
