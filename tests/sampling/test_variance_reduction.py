import numpy as np
import pytest

from sampling.controls import fit_controls
from sampling.pairs import antithetic_gain, on_seeds, shared_seed_gain


@pytest.fixture
def normals():
    return np.random.default_rng(0).standard_normal((3, 5000))


def test_controls_of_any_scale_take_out_the_luck_that_they_reveal(normals):
    controls, values = (normals[:2] * [[1e-6], [1e6]]).T, 7 + 2 * normals[0] - normals[1] + normals[2]
    fitted = fit_controls(values - 7, controls)
    assert fitted.coefficients == pytest.approx([2e6, -1e-6], rel=0.05, abs=0)
    assert fitted.gain == pytest.approx(6, rel=0.08)
    assert fitted.adjust(values, controls) == pytest.approx(7 + normals[2], abs=0.2)


def test_an_unrelated_control_is_seldom_used():
    samples = np.random.default_rng(0).standard_normal((400, 2, 30))
    assert np.mean([fit_controls(values, control[:, None]).gain > 1 for values, control in samples]) < 0.09


@pytest.mark.parametrize("controls", [np.ones((20, 1)), np.full((20, 1), np.nan), np.empty((20, 0)), np.eye(4, 1)])
def test_controls_that_are_constant_missing_or_too_few_change_nothing(controls):
    values = np.eye(len(controls))[0]
    fitted = fit_controls(values, controls)
    assert fitted.gain == 1
    assert np.array_equal(fitted.adjust(values, controls), values)


@pytest.mark.parametrize("correlation", [-0.6, 0, 0.8])
def test_the_gains_of_pairs_follow_from_their_correlation(normals, correlation):
    first, second = normals[0], correlation * normals[0] + np.sqrt(1 - correlation**2) * normals[1]
    assert shared_seed_gain(first, second) == pytest.approx(1 / (1 - correlation), rel=0.06)
    assert antithetic_gain(first, second) == pytest.approx(1 / (1 + correlation), rel=0.06)


def test_a_gain_stays_finite_where_luck_cancels_entirely_or_is_absent(normals):
    assert 1000 < shared_seed_gain(normals[0], normals[0]) < np.inf
    assert antithetic_gain(np.ones(5), np.ones(5)) == 1


def test_a_mirror_follows_its_run_on_the_same_point_and_seed():
    def runs(mirrored):
        return [part.ravel().tolist() for part in on_seeds(np.array([[0.1], [0.2]]), np.array([7, 8]), mirrored)]

    assert runs(True) == [[0.1, 0.1, 0.2, 0.2], [7, 7, 8, 8], [False, True, False, True]]
    assert runs(False) == [[0.1, 0.2], [7, 8], [False, False]]
