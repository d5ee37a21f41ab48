import numpy as np
import pytest
from scipy.optimize import minimize

from acquisitions.maximiser import maximise
from gpbo import Choice, Real
from gpbo.problem.space import Space


@pytest.mark.parametrize("seed", range(4))
def test_the_best_shares_are_found_though_the_score_rises_off_the_simplex(seed):
    rng = np.random.default_rng(seed)
    centre, weights = rng.uniform(0, 0.8, 6), rng.uniform(1, 5, 6)

    def score(points):
        return -np.square(points - centre) @ weights

    domain = Space(dict.fromkeys("abcdef", (0, 1)), "a + b + c + d + e + f == 1").domain
    whole = {"type": "eq", "fun": lambda x: x.sum() - 1}
    expected = minimize(lambda x: -score(x), np.full(6, 1 / 6), bounds=[(0, 1)] * 6, constraints=whole, tol=1e-12).x
    assert maximise(score, domain, np.empty((0, 6)), rng) == pytest.approx(expected, abs=0.02)


def test_an_idle_coordinate_cannot_be_used_to_raise_the_score():
    space = Space({"on": Choice([False, True]), "x": (0, 1), "y": Real(0, 1, when="on")})

    def score(points):
        return -10 * (points[:, 0] > 0.5) - np.square(points[:, 1] - points[:, 2]) + points[:, 2]

    best = maximise(score, space.domain, np.empty((0, 3)), np.random.default_rng(0))
    assert best == pytest.approx([0.25, 0.5, 0.5], abs=0.005)
