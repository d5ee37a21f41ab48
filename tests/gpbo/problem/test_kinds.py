"""Steps, ordered choices, conditions and derived values."""

from decimal import Decimal

import numpy as np
import pytest

import gpbo
from gpbo import Choice, Derived, Int, Real, Study
from gpbo.problem.space import Space

SIGNAL = {
    "green": Int(10, 80, step=5),
    "mode": Choice(["fixed", "adaptive"]),
    "sensor": Choice(["loop", "camera"], when="mode == 'adaptive'"),
    "frames": Real(1, 6, when="sensor != 'loop'"),
    "red": Derived("90 - green"),
    "delay": Derived("1 / frames"),
}


def drawn(space, count=200):
    return [space.decode(point) for point in space.domain.draw(count, np.random.default_rng(0))]


@pytest.mark.parametrize(
    ("low", "high", "step"),
    [
        ("0", "1", "0.05"),
        ("-0.3", "0.3", "0.1"),
        ("0.15", "1", "0.2"),
        ("1e-12", "9e-12", "1e-12"),
        ("1000", "1000.7", "0.1"),
    ],
)
def test_steps_are_the_decimals_that_a_person_would_write_and_have_equal_shares(low, high, step):
    count = int((Decimal(high) - Decimal(low)) / Decimal(step)) + 1
    space = Space({"x": Real(float(low), float(high), step=float(step))})
    found = [space.decode(np.array([share]))["x"] for share in (np.arange(3 * count) + 0.5) / (3 * count)]
    assert list(map(repr, found)) == [repr(float(Decimal(low) + k // 3 * Decimal(step))) for k in range(3 * count)]


@pytest.mark.parametrize(
    ("parameter", "expected"),
    [
        (Int(10, 27, step=5), [10, 15, 20, 25]),
        (Int(1, 40, log=True, step=13), [1, 14, 27, 40]),
        (Real(0, 1, step=1 / 3), [0.0, 1 / 3, 2 / 3, 1.0]),
    ],
)
def test_steps_count_from_low_and_stay_within_high(parameter, expected):
    assert repr(sorted({params["x"] for params in drawn(Space({"x": parameter}))})) == repr(expected)


def test_a_value_that_misses_a_step_only_by_rounding_is_that_step():
    space = Space({"gain": Real(0, 1, step=0.05)})
    assert space.check({"gain": 7 * 0.05}) == {"gain": 0.35}
    assert space.outside(space.check({"gain": 0.36})) == ["gain"]


def test_a_run_between_steps_informs_the_model_and_is_never_recommended():
    study = Study({"green": Int(10, 80, step=10)}, strategy="ucb/ss")
    for green in (10, 20, 30, 43, 50, 60, 80):
        for luck in (-0.1, 0, 0.1):
            study.add({"green": green}, (green - 44) ** 2 / 100 + luck)
    result = study.result()
    assert result.params == {"green": 50}
    assert result.surrogate.predict([{"green": 43}])[0] == pytest.approx(0, abs=0.1)
    assert study.trials[9].params == {"green": 43}


def test_an_ordered_choice_is_searched_exactly_as_an_int_is():
    sizes = [15, 22, 28, 35, 42, 54, 67, 76, 108]

    def runs(parameter, size_of):
        def simulate(params, seed):
            return np.log(size_of(params["pipe"]) / 40) ** 2 + 0.1 * np.random.default_rng(seed).normal()

        result = gpbo.minimize(simulate, {"pipe": parameter}, budget=20)
        return [size_of(trial.params["pipe"]) for trial in result.trials], result.notes

    assert runs(Choice(sizes, ordered=True), int) == runs(Int(0, 8), sizes.__getitem__)
    assert any("'pipe'" in note and "ordered=True" in note for note in runs(Choice(sizes), int)[1])


@pytest.mark.parametrize("choices", [[1, 2, 3], list("abcdef")])
def test_few_numbers_and_words_bring_no_advice(choices):
    assert Space({"x": Choice(choices)}).advice() == ()


def test_conditions_nest_and_derived_values_follow():
    settings = drawn(Space(dict(reversed(SIGNAL.items()))))
    assert {(p["mode"], p["sensor"], p["frames"] is None) for p in settings} == {
        ("fixed", None, True),
        ("adaptive", "loop", True),
        ("adaptive", "camera", False),
    }
    assert all(p["red"] == 90 - p["green"] and p["delay"] == (p["frames"] and 1 / p["frames"]) for p in settings)


def test_settings_that_differ_only_in_idle_parameters_are_one_point():
    space = Space(SIGNAL)
    points = np.random.default_rng(0).random((50, 4)) * [0, 0.4, 1, 1]
    (point,) = np.unique(space.snap(points), axis=0)
    for extra in ({}, {"sensor": "camera", "frames": 5}, {"frames": None, "red": 0}):
        assert np.array_equal(space.encode({"green": 10, "mode": "fixed", **extra}), point)


def test_none_may_be_a_choice_and_a_fixed_value_may_have_a_condition():
    space = Space({"penalty": Choice([None, "l1"]), "floor": Choice([3], when="penalty != 'l1'")})
    assert {tuple(p.values()) for p in drawn(space)} == {(None, 3), ("l1", None)}
    assert not np.isnan(space.encode({"penalty": "l1"})).any()


@pytest.mark.parametrize("when", ["x >= 0.2", "x >= 0.3"])  # the nearest grid point lies below one, and above the other
def test_a_start_on_the_edge_of_a_condition_is_run_as_given(when):
    start = {"x": float(when[-3:]), "y": 0.7}
    assert Study({"x": (0, 1), "y": Real(0, 1, when=when)}, start=start).ask()[0].params == start


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("90 - n", 86),
        ("2 ** n // 3", 5),
        ("n / 2", 2.0),
        ("round(10 * x)", 5),
        ("n * x", 2.0),
        ("n > 3", True),
        ("'a' if x else 1", "a"),
    ],
)
def test_a_derived_value_has_the_type_that_python_would_give(text, expected):
    space = Space({"n": Int(0, 9), "x": (0, 1), "d": Derived(text)})
    assert repr(space.check({"n": 4, "x": 0.5})["d"]) == repr(expected)


def test_a_setting_whose_derived_value_is_undefined_is_not_run():
    space = Space({"n": Int(-2, 2), "share": Derived("1 / n")})
    assert {params["n"] for params in drawn(space)} == {-2, -1, 1, 2}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(0, 1, step=0), "step must be above 0"),
        (lambda: Real(0, 1, step=5), "larger than the range"),
        (lambda: Real(0, 1, step=1e-20), "too fine"),
        (lambda: Int(0, 9, step=0.5), "step must be a whole number"),
        (lambda: Real(0, 1, when=lambda p: True), "condition in text"),
        (lambda: Real(0, 1, when="a + 1"), "no condition"),
        (lambda: Space({**SIGNAL, "x": Real(0, 1, when="mod == 'fixed'")}), "parameter 'x'.*did you mean 'mode'"),
        (lambda: Space({**SIGNAL, "x": Real(0, 1, when="mode == 'adaptiv'")}), "did you mean 'adaptive'"),
        (lambda: Space({**SIGNAL, "x": Real(0, 1, when="mode == fixed")}), "text goes in quotes"),
        (lambda: Space({**SIGNAL, "x": Real(0, 1, when="green == '10'")}), "never equals text"),
        (lambda: Space({**SIGNAL, "x": Derived("2 * mode")}), "holds no numbers"),
        (lambda: Space({"a": Real(0, 1, when="b > 0"), "b": Derived("a")}), "circle"),
        (lambda: Study(SIGNAL, start={"green": 42, "mode": "fixed"}), "between steps of 5 from 10"),
        (lambda: Study(SIGNAL, start={"green": 40, "mode": "adaptive"}), "lacks 'sensor', which applies"),
        (lambda: Study({"a": (0, 1), "b": Real(0, 1, when="a > 0.5")}, strategy="rspsa"), "'b' has none where"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
