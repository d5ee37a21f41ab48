"""The gradient estimates and the update rules, against theory and against cases worked by hand."""

import itertools

import numpy as np
import pytest

import gpbo
from gpbo.strategies.perturbation import directions
from gpbo.strategies.perturbation.differences import slopes

SLOPE = np.array([1.0, -2.0, 0.5, 3.0])
CUBE = dict.fromkeys("abcd", (0, 1))
WIDTH, GAIN = 0.05, 1e-6


def vector(params):
    return np.array(list(params.values()))


def quadratic(params):
    """Its gradient at the middle of the cube is SLOPE."""
    x = vector(params) - 0.5
    return SLOPE @ x + 4 * x @ x + 3 * x[0] * x[1]


def iterates(strategy, simulate, space, budget):
    """The middle of the first pair of each step."""
    trials = gpbo.minimize(simulate, space, budget=budget, strategy=strategy).trials
    steps = [list(step) for _, step in itertools.groupby((t for t in trials if t.role == "search"), lambda t: t.step)]
    sides = np.array([[vector(step[0].params), vector(step[1].params)] for step in steps])
    return sides.mean(axis=1), np.abs(sides[:, 0] - sides[:, 1]) / 2


def estimates(simulate, budget=4000, **options):
    """With so small a gain the search stands almost still, and its moves are its estimates at the middle."""
    options = {"plain": True, "perturbations": 1, "confirm": 2, **options}
    strategy = gpbo.SPSA(gain=GAIN, alpha=0, gamma=0, perturbation=WIDTH, **options)
    return -np.diff(iterates(strategy, simulate, CUBE, budget)[0], axis=0) / GAIN


def luck(seed):
    return np.random.default_rng(seed).standard_normal(5)


@pytest.mark.slow
def test_on_a_quadratic_the_estimate_has_no_bias_and_the_variance_of_crosstalk_and_noise():
    found = estimates(lambda p, seed: quadratic(p) + 0.2 * luck(seed)[0], shared_seeds=False)
    variance = SLOPE @ SLOPE - SLOPE**2 + 0.2**2 / (2 * WIDTH**2)
    assert np.all(np.abs(found.mean(axis=0) - SLOPE) < 3.5 * np.sqrt(variance / len(found)))
    assert found.var(axis=0) == pytest.approx(variance, rel=0.1)


def test_on_a_cubic_the_bias_is_the_third_derivative_times_a_sixth_of_the_squared_width():
    found = estimates(lambda p: 100 * (p["a"] - 0.5) ** 3, budget=40)
    assert found[:, 0] == pytest.approx(600 * WIDTH**2 / 6, rel=0.01)


@pytest.mark.slow
def test_shared_seeds_take_the_common_luck_out_of_the_variance():
    def simulate(params, seed):
        return quadratic(params) + luck(seed)[0]

    crosstalk = SLOPE @ SLOPE - SLOPE**2
    shared, apart = (estimates(simulate, 2000, shared_seeds=shares).var(axis=0) for shares in (True, False))
    assert shared == pytest.approx(crosstalk, rel=0.15)
    assert apart == pytest.approx(crosstalk + 1 / (2 * WIDTH**2), rel=0.15)


@pytest.mark.slow
def test_one_run_for_each_perturbation_beats_many_at_an_equal_budget():
    def simulate(params, seed):
        return quadratic(params) + luck(seed)[1:] @ (vector(params) - 0.5)

    # Equation 7 of the paper, summed over the parameters, where each slope has a variance of 1.
    for perturbations, repeats in ((4, 1), (1, 4)):
        found = estimates(simulate, perturbations=perturbations, repeats=repeats)
        expected = 3 * SLOPE @ SLOPE / perturbations + 16 / 4
        assert np.square(found - SLOPE).sum(axis=1).mean() == pytest.approx(expected, rel=0.15)


def test_finite_differences_give_the_exact_gradient_of_a_quadratic():
    strategy = gpbo.SPSA(finite_differences=True, plain=True, gain=0.01, alpha=0, perturbations=4, confirm=2)
    path, widths = iterates(strategy, quadratic, CUBE, 40)
    assert path[1] == pytest.approx(0.5 - 0.01 * SLOPE)
    assert np.all(np.count_nonzero(widths, axis=1) == 1)


def test_a_full_set_of_balanced_directions_has_no_crosstalk():
    rng = np.random.default_rng(0)
    gradient, spans = rng.standard_normal(27), directions.balanced(32, 27, rng) * rng.uniform(0.1, 1, 27)
    assert slopes(spans, spans @ gradient) == pytest.approx(gradient)


def test_each_balanced_direction_alone_is_uniformly_random():
    rng = np.random.default_rng(0)
    _, counts = np.unique([directions.balanced(2, 3, rng)[1] for _ in range(1600)], axis=0, return_counts=True)
    assert counts == pytest.approx(np.full(8, 200), rel=0.25)


def test_irprop_minus_follows_a_case_worked_by_hand():
    # Towards 0.8: the step grows from 0.1 by half, and is capped at 0.2. Past the optimum it is halved, and the
    # parameter rests once. The step after a rest keeps its size. The second flip meets the floor of 0.06.
    steps = {"eta_plus": 1.5, "eta_minus": 0.5, "delta0": 0.1, "delta_min": 0.06, "delta_max": 0.2}
    strategy = gpbo.RSPSA(plain=True, rho=0.1, perturbations=1, confirm=2, **steps)
    path, widths = iterates(strategy, lambda p: (p["x"] - 0.8) ** 2, {"x": (0, 1)}, 40)
    assert path[:9, 0] == pytest.approx([0.5, 0.6, 0.75, 0.95, 0.95, 0.85, 0.7, 0.7, 0.775])
    assert widths[:9, 0] / 0.1 == pytest.approx([0.1, 0.1, 0.15, 0.2, 0.1, 0.1, 0.15, 0.075, 0.075])
    assert widths[:, 0].min() / 0.1 == pytest.approx(0.06)


def test_without_coupling_the_perturbation_keeps_its_size():
    strategy = gpbo.RSPSA(plain=True, perturbation=0.02, perturbations=1, delta0=0.01)
    assert iterates(strategy, quadratic, CUBE, 40)[1] == pytest.approx(0.02)


def test_spsa_follows_its_gain_schedules_and_its_momentum():
    options = {"gain": 0.06, "stability": 2, "alpha": 1, "perturbation": 0.1, "gamma": 0.5, "momentum": 0.5}
    path, widths = iterates(gpbo.SPSA(plain=True, perturbations=1, **options), lambda p: p["x"], {"x": (0, 1)}, 40)
    assert np.diff(path[:4, 0]) == pytest.approx([-0.02, -0.015 - 0.01, -0.012 - 0.0125])
    assert widths[:4, 0] == pytest.approx(0.1 / np.sqrt([1, 2, 3, 4]))
