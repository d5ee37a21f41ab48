"""Whole calibrations, of simulators whose answers are known."""

import json

import numpy as np
import pytest

import gpbo

TIMES = np.linspace(-1, 1, 12)
LINE = {"level": (-5, 5), "slope": (-5, 5)}
DATA = 1 + 2 * TIMES


def line(params, seed):
    expected = params["level"] + params["slope"] * params.get("gain", 1) * TIMES
    return {"y": expected + 0.2 * np.random.default_rng(seed).normal(size=len(TIMES))}


@pytest.fixture(scope="module")
def fitted():
    data = np.where(np.isin(np.arange(12), (2, 9)), np.nan, DATA)
    return gpbo.calibrate(line, LINE, observed={"y": data}, error=0.5, budget=40, start={"level": 3, "slope": 0})


def test_the_plausible_ranges_are_those_of_a_linear_regression(fitted):
    known = np.delete(TIMES, (2, 9))
    for name, centre, error in (("level", 1, 0.5 / np.sqrt(10)), ("slope", 2, 0.5 / np.linalg.norm(known))):
        low, high = fitted.plausible()[name]
        assert 0.9 < (high - low) / (2 * 1.96 * error) < 1.4 and (low + high) / 2 == pytest.approx(centre, abs=error)
        assert np.std([draw[name] for draw in fitted.draws(500)]) == pytest.approx(error, rel=0.25)
    assert fitted.plausible("2 * level") == pytest.approx(2 * np.array(fitted.plausible("level")))


def test_the_result_has_the_fit_also_in_the_gaps_and_the_gain_over_start(fitted):
    assert fitted.fits and fitted.value < 2 and fitted.gain.established
    assert fitted.fitted["y"] == pytest.approx(DATA, abs=0.4)
    assert repr(fitted).startswith("The simulator fits the data.") and "do not fix" not in repr(fitted)
    assert "plausible (95%)" in fitted._repr_html_()
    assert json.loads(json.dumps(fitted.to_dict()))["plausible"]["level"] == list(fitted.plausible("level"))
    assert len({draw["level"] for draw in fitted.draws(1500)}) > 1200


def test_a_result_without_data_has_no_draws():
    with pytest.raises(ValueError, match="no result of a calibration"):
        gpbo.minimize(lambda params: params["level"], LINE, budget=3, strategy="random").draws()


def test_the_fit_is_not_drawn_toward_quiet_settings():
    def simulate(params, seed):  # a run's own squared error is least at 1
        return params["size"] * np.random.default_rng(seed).exponential(size=30)

    result = gpbo.calibrate(simulate, {"size": (0.2, 5)}, observed=[2] * 30, error=0.5, budget=50)
    assert result.params["size"] == pytest.approx(2, abs=0.3)


def test_a_product_is_named_where_the_data_fix_only_that():
    space = {"level": 1, "slope": (1, 4), "gain": (0.5, 2)}
    result = gpbo.calibrate(line, space, observed={"y": DATA}, error=0.2, budget=50)
    low, high = result.plausible("slope * gain")
    assert 1.6 < low < 2 < high < 2.4 and np.ptp(result.plausible("slope")) > 2.2
    assert "The data do not fix slope or gain.\nThey do fix slope * gain (" in repr(result)


def test_a_parameter_that_the_data_fix_is_not_drawn_into_the_ratio_of_two_others():
    def cooling(params, seed=None):
        return params["room"] + (90 - params["room"]) * np.exp(-params["h"] / params["mass"] * np.arange(0, 60, 5))

    space = {"room": (10, 30), "h": (0.005, 0.05), "mass": (0.2, 0.8)}
    data = cooling({"room": 21, "h": 0.02, "mass": 0.4})
    result = gpbo.calibrate(cooling, space, observed=data, error=0.5, budget=50)
    assert "The data do not fix h or mass.\nThey do fix h / mass (" in repr(result)


def test_a_simulator_that_cannot_fit_is_said_so_first_with_its_worst_miss():
    result = gpbo.calibrate(line, LINE, observed={"y": DATA + 5 * (np.arange(12) == 6)}, error=0.5, budget=30)
    first, _, third, *_ = repr(result).splitlines()
    assert result.fits is False and "does not fit" in first and third.startswith("It misses most where y[6] is 6.182")


def test_without_noise_or_errors_the_fit_is_least_squares_and_gets_no_verdict():
    data = line({"level": 1, "slope": 2}, 0)["y"]
    result = gpbo.calibrate(lambda params: params["level"] + params["slope"] * TIMES, LINE, observed=data, budget=30)
    assert [result.params["slope"], result.params["level"]] == pytest.approx(np.polyfit(TIMES, data, 1), abs=0.02)
    assert result.fits is None and "cannot be told" in repr(result)


@pytest.mark.slow
def test_without_errors_a_value_that_no_repeat_of_the_best_fit_comes_near_denies_the_fit():
    def simulate(params, seed):  # its total scatters widely at most settings, but hardly where the line fits
        scatter = 0.02 + 8 * max(abs(params["slope"] - 2) - 0.1, 0)
        return line(params, seed) | {"total": 100 + scatter * np.random.default_rng([seed, 1]).normal()}

    def calibrations(total, count):
        observed = {"y": DATA, "total": total}
        return [gpbo.calibrate(simulate, LINE, observed=observed, budget=60, seed=seed) for seed in range(count)]

    assert sum(result.fits for result in calibrations(100.01, 3)) >= 2
    assert sum("But total is 110, and the" in repr(each) and not each.fits for each in calibrations(110, 10)) >= 2


def test_without_errors_the_runs_correlation_counts():
    def simulate(params, seed):  # all values of a run share one deviation, so twelve tell little more than one
        return line(params, seed)["y"] + np.random.default_rng([seed, 1]).normal()

    result = gpbo.calibrate(simulate, {"level": (-5, 7), "slope": 2}, observed=DATA, budget=60)
    assert 2.8 < np.ptp(result.plausible("level")) < 7.5  # 3.9 in truth, and 1.1 if they were independent


def test_given_leaves_out_the_runs_that_died_out():
    def simulate(params, seed):
        return {"y": line(params, seed)["y"] if np.random.default_rng([seed, 1]).random() < 0.6 else [-99]}

    result = gpbo.calibrate(simulate, LINE, observed={"y": DATA}, error=0.5, given="min(y) > -50", budget=50)
    assert result.params == pytest.approx({"level": 1, "slope": 2}, abs=0.3) and result.failed == 0


def test_each_scenario_is_fitted_to_its_own_data():
    scenarios = {"flat": {"gain": 0}, "steep": {"gain": 3}}
    observed = {"flat": {"y": np.ones(12)}, "steep": {"y": 1 + 6 * TIMES}}
    result = gpbo.calibrate(line, LINE, scenarios=scenarios, observed=observed, error=0.5, budget=40)
    assert result.params == pytest.approx({"level": 1, "slope": 2}, abs=0.2)
    assert result.fitted["steep"]["y"] == pytest.approx(observed["steep"]["y"], abs=0.6)


def test_draws_keep_to_constraints_and_conditions():
    def simulate(params, seed):
        return line({"level": params["level"], "slope": params["slope"] or 0}, seed)

    space = {
        "level": (-5, 5),
        "shape": gpbo.Choice(["flat", "tilted"]),
        "slope": gpbo.Real(1, 5, when="shape == 'tilted'"),
    }
    result = gpbo.calibrate(simulate, space, observed={"y": DATA}, error=0.5, constraints=["level <= 1"], budget=40)
    assert result.plausible("shape") == ["tilted"] and 0.9 < max(draw["level"] for draw in result.draws()) <= 1


def test_a_stored_study_that_is_reopened_at_every_step_makes_the_trials_of_an_unbroken_one(tmp_path):
    options = {"observed": {"y": DATA}, "error": "5% + 0.3"}
    unbroken = gpbo.calibrate(line, LINE, budget=14, **options)
    gpbo.Study(LINE, budget=14, path=tmp_path / "a.db", **options).ask(0)
    while trials := (study := gpbo.Study(LINE, budget=14, path=tmp_path / "a.db")).ask():
        study.tell(trials[0], line(trials[0].params, trials[0].seed))
    assert [trial.params for trial in study.trials] == [trial.params for trial in unbroken.trials]
    assert study.result().plausible() == unbroken.plausible()


@pytest.mark.slow
def test_a_narrow_peak_and_an_output_that_explodes_are_fitted_in_most_studies():
    times = np.linspace(0, 1, 80)

    def expected(place, growth):
        return np.append(6 * np.exp(-(((times - place) / 0.015) ** 2)), np.exp(10 * growth * times[::10]))

    def simulate(params, seed):
        return expected(**params) + errors / 2 * np.random.default_rng(seed).normal(size=len(errors))

    data, space = expected(0.37, 0.5), {"place": (0, 1), "growth": (0.1, 2)}
    errors = 0.2 + 0.05 * data
    results = [gpbo.calibrate(simulate, space, observed=data, error=errors, budget=60, seed=seed) for seed in range(5)]
    misfits = [np.sum(((expected(**result.params) - data) / errors) ** 2) for result in results]
    assert sum(misfit < 3 for misfit in misfits) >= 4
    assert (
        sum(each.interval[0] <= misfit <= each.interval[1] for each, misfit in zip(results, misfits, strict=True)) >= 3
    )
