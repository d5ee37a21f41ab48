import numpy as np
import pytest

from simulators import Ackley, Forrester


@pytest.mark.parametrize("dim", [1, 3, 20])
def test_ackley_is_the_textbook_function_about_an_optimum_off_the_centre(dim):
    ackley = Ackley(dim)
    assert len(ackley.space) == dim
    assert all(5 < abs(value) < 20 for value in ackley.optimum.values())
    # The textbook function is 0 at the origin, 20 − 20 e^(−0.2) at (1, …, 1), and has a ripple halfway.
    values = [ackley.expected({name: x + gap for name, x in ackley.optimum.items()}) for gap in (0, 1, 0.5)]
    assert values == pytest.approx([0, 3.625385, 4.253654], abs=1e-6)


def test_forrester_has_its_published_values_and_its_least_at_the_optimum():
    forrester, grid = Forrester(), np.linspace(0, 1, 10_001)
    values = [forrester.expected({"x": x}) for x in grid]
    assert [values[0], min(values), values[-1]] == pytest.approx([3.02721, -6.02074, 15.82973], abs=1e-5)
    assert grid[np.argmin(values)] == pytest.approx(forrester.optimum["x"], abs=1e-4)


@pytest.mark.parametrize("kind", [Ackley, Forrester])
def test_runs_scatter_about_the_expected_value_and_share_no_luck_between_settings(kind):
    simulator = kind(noise=0.5)
    settings = [dict.fromkeys(simulator.space, x) for x in (0.4, 0.400001)]
    errors = np.array([[simulator(p, seed) - simulator.expected(p) for seed in range(1000)] for p in settings])
    assert errors.mean() == pytest.approx(0, abs=0.04)
    assert errors.std() == pytest.approx(0.5, rel=0.06)
    assert abs(np.corrcoef(errors)[0, 1]) < 0.1


@pytest.mark.parametrize("kind", [Ackley, Forrester])
def test_a_seed_decides_a_run_and_no_noise_leaves_the_expected_value(kind):
    params = kind().optimum
    assert kind()(params, 1) == kind()(params, 1) != kind()(params, 2)
    assert kind(noise=0)(params, 1) == kind().expected(params)


def test_wrong_options_are_named():
    with pytest.raises(ValueError, match="dim must be at least 1"):
        Ackley(dim=0)
    for kind in (Ackley, Forrester):
        with pytest.raises(ValueError, match="noise must be 0 or more"):
            kind(noise=-1)
