import numpy as np
import pytest

import gpbo
from gpbo.problem.space import Space
from gpbo.strategies.measuring.spread import Spread
from gpbo.surrogate.model import plain_model

SPACE = Space({"x": (0, 1), "y": (0, 1), "kind": gpbo.Choice(["a", "b", "c"])})
CORNERS = np.array([[0.1, 0.1, 1 / 6], [0.9, 0.1, 1 / 6], [0.1, 0.9, 1 / 6], [0.1, 0.1, 5 / 6]])


@pytest.fixture(scope="module")
def model():
    runs = np.zeros(20, [("point", float, 3), ("value", float), ("sem", float)])
    runs["point"], runs["sem"] = SPACE.snap(np.random.default_rng(0).random((20, 3))), np.nan
    runs["value"] = runs["point"][:, 1]
    return plain_model(SPACE, runs)


def fitted(model, deviation, seed):
    """At the corners, from errors with an exponential tail."""
    rng = np.random.default_rng(seed)
    points = SPACE.snap(rng.random((300, 3)))
    return Spread(model, points, deviation(points) * (rng.exponential(size=300) - 1))(CORNERS)


@pytest.mark.parametrize(
    "deviation",
    [lambda p: np.exp(2 * p[:, 0]), lambda p: 1e-200 * np.where(p[:, 2] > 0.7, 4, 1), lambda p: np.full(len(p), 1e200)],
)
def test_it_follows_a_number_or_a_choice_in_any_units(model, deviation):
    found = np.median([fitted(model, deviation, seed) for seed in range(9)], axis=0)
    assert found / deviation(CORNERS) == pytest.approx(1, abs=0.15)


def test_a_parameter_that_does_not_matter_mostly_gets_no_slope(model):
    found = np.array([fitted(model, lambda p: np.exp(2 * p[:, 0]), seed) for seed in range(20)])
    # A plain regression's would have a standard error of 0.15.
    assert np.median(np.abs(np.log(found[:, 2] / found[:, 0]))) < 0.04


def test_a_lone_disaster_among_runs_without_noise_leaves_it_finite(model):
    points = SPACE.snap(np.random.default_rng(0).random((200, 3)))
    found = Spread(model, points, np.eye(200)[0] * 1e6)(points)
    assert np.all(found > 0) and found.max() <= 1e6
