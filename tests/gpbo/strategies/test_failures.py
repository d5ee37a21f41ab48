"""Which failures make a region, and how much of the space that costs."""

import numpy as np
import pytest
from scipy.stats import qmc

import gpbo
from gpbo.strategies.failures import working_and_inner
from gpbo.strategies.history import FAILED, OK, History, run_dtype

PROBLEM = gpbo.Study({"x": (0, 1), "y": (0, 1)})._engine.problem
EVERYWHERE = np.random.default_rng(0).random((2000, 2))


def domains(fails, seed):
    """Forty spread runs, and twenty settings about (0.3, 0.6) that ran three times, as a search leaves them."""
    crowd = np.random.default_rng(seed).normal([0.3, 0.6], 0.04, (20, 2))
    points = np.vstack([qmc.LatinHypercube(2, seed=seed).random(40), np.repeat(crowd, 3, axis=0)])
    runs = np.zeros(len(points), run_dtype(PROBLEM))
    runs["point"], runs["status"] = points, np.where(fails(points), FAILED, OK)
    return working_and_inner(History(PROBLEM, runs, seed, budget=200, spent=len(runs), step=9))


def nearest_to(*places):
    return lambda points: np.isin(
        np.arange(len(points)), [np.argmin(np.linalg.norm(points[:40] - place, axis=1)) for place in places]
    )


@pytest.mark.parametrize("seed", range(4))
def test_stray_failures_far_from_each_other_cost_no_room(seed):
    for domain in domains(nearest_to([0.2, 0.2], [0.8, 0.5], [0.3, 0.9]), seed):
        assert domain.allows(EVERYWHERE).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_failing_side_is_given_up_with_a_narrow_margin(seed):
    working, safe = (domain.allows(EVERYWHERE) for domain in domains(lambda points: points[:, 0] > 0.6, seed))
    assert np.mean(working == (EVERYWHERE[:, 0] <= 0.6)) > 0.9
    assert 0.4 < safe.mean() < working.mean()


@pytest.mark.parametrize("seed", range(4))
def test_failures_that_mingle_with_good_runs_leave_most_of_the_space_safe(seed):
    def fails(points):
        return (np.linalg.norm(points - [0.7, 0.3], axis=1) < 0.3) & (np.arange(len(points)) % 2 > 0)

    assert domains(fails, seed)[1].allows(EVERYWHERE).mean() > 0.5
