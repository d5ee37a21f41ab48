import numpy as np
import pytest

import gpbo
from gpbo.analysis.sensitivity import total_effects
from gpbo.analysis.trust import CrossValidation, cautions, check_of
from gpbo.problem.problem import Problem
from gpbo.problem.space import Space
from gpbo.study.reading.surface import surface_of

CUBE = dict.fromkeys("abc", (0, 1))


def ishigami(points):
    a, b, c = np.pi * (2 * points.T - 1)
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


@pytest.mark.parametrize("factor, offset", [(1, 0), (1e-200, 0), (1e200, 0), (1, 1e9)])
def test_total_effects_match_the_ishigami_functions_closed_form_on_any_scale(factor, offset):
    alone, second, interaction = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    exact = np.array([alone + interaction, second, interaction]) / (alone + second + interaction)
    effects = total_effects(lambda points: offset + factor * ishigami(points), Problem(Space(CUBE)))
    assert effects == pytest.approx(exact, abs=0.05)


def test_what_happens_in_a_forbidden_region_gives_no_importance():
    problem = Problem(Space(CUBE, lambda p: p["a"] < 0.5))
    effects = total_effects(lambda x: x[:, 1] + 100 * (x[:, 0] > 0.5) * x[:, 2], problem)
    assert effects == pytest.approx([0, 1, 0], abs=0.07)


def test_no_parameter_matters_to_a_constant():
    assert not total_effects(lambda points: np.full(len(points), 0.1), Problem(Space(CUBE))).any()


@pytest.mark.parametrize(
    "count, signal, claimed_deviation, judgement",
    [
        (100, 3.0, 1.0, "The surrogate deserves trust"),
        (100, 3.0, 0.4, "The surrogate is too sure of itself"),
        (100, 0.0, 1.0, "Do not trust the surrogate's shape"),
        (9, 30.0, 1.0, "Too few settings to judge the surrogate"),
    ],
)
def test_the_verdict_tells_good_overconfident_and_useless_models_apart(count, signal, claimed_deviation, judgement):
    truth, noise = np.random.default_rng(0).normal(size=(2, count))
    check = CrossValidation(signal * truth + noise, signal * truth, np.full(count, claimed_deviation))
    assert check.verdict()[0] == judgement
    assert check.passed == ("deserves" in judgement)


@pytest.mark.parametrize("slope, least, most", [(0, 0, 1), (5, 9, 10)])
def test_a_fitted_surrogate_is_trusted_on_a_slope_and_not_on_pure_noise(slope, least, most):
    def simulate(params, seed):
        return slope * params["a"] + np.random.default_rng(seed).normal()

    results = [gpbo.minimize(simulate, CUBE, budget=50, seed=seed, strategy="random") for seed in range(10)]
    assert least <= sum(check_of(surface_of(result)).passed for result in results) <= most


def test_one_very_bad_setting_that_is_well_predicted_costs_no_trust():
    observed = np.append(np.linspace(0, 1, 19), 50)
    assert CrossValidation(observed, 0.9 * observed, 0.1 + 0.1 * observed).passed
    # Nor does it earn trust for a model that misses the others.
    assert not CrossValidation(observed, observed + 4, np.full(20, 3)).informative


def spread_result(outcome, count=40, seed=0, **options):
    study, rng = gpbo.Study({"a": (0, 1)}, **options), np.random.default_rng(seed)
    for a in np.linspace(0, 1, count):
        study.add({"a": a}, outcome(a, rng))
    return study.result()


def test_a_limited_metric_that_is_not_understood_is_named_though_the_objective_is(tmp_path):
    def outcome(a, rng):
        return {"cost": a + 0.01 * rng.normal(), "wait": 5 + rng.normal(), "carried": rng.normal()}

    result = spread_result(outcome, objective="cost", require=["wait <= 9"])
    (caution,) = cautions(surface_of(result))
    assert check_of(surface_of(result)).passed and caution.startswith("The map of wait: Do not trust")


def test_a_map_of_a_few_runs_with_scattered_rare_costs_is_not_trusted_and_one_with_normal_noise_is():
    def passes(noise):
        results = [spread_result(lambda a, rng: 20 * a + noise(a, rng), seed=seed) for seed in range(6)]
        return sum(check_of(surface_of(result)).passed for result in results)

    assert passes(lambda a, rng: 0.3 * rng.normal() + 6 * (round(39 * a) % 10 == 4)) <= 1
    assert passes(lambda a, rng: 1.8 * rng.normal()) >= 5
