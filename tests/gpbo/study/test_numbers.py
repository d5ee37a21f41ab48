"""Numbers and words as an engineer would write them."""

from dataclasses import replace

import numpy as np
import pytest

import gpbo
from gpbo.study.numbers import show_estimate, show_number


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(22143.2, 4, "22143"), (1234567.8, 6, "1234568"), (0.25, 4, "0.25"), (-0.0, 3, "0"), (2.5e12, 3, "2.5e+12")],
)
def test_an_everyday_number_has_no_exponent(value, digits, text):
    assert show_number(value, digits) == text


def test_the_ends_of_an_interval_read_alike_only_if_it_is_exact():
    assert show_estimate(5280.0, (5280 - 1e-10, 5280 + 1e-10)) == ("5280",) * 3
    assert show_estimate(5280.0, (5279.996, 5280.004)) == ("5280", "5279.996", "5280.004")
    assert show_estimate(3.0, (-np.inf, np.inf)) == ("3", "-inf", "inf")


def test_a_parameter_that_does_not_apply_has_no_unit_and_an_exact_outcome_no_interval():
    space = {"pump": gpbo.Choice([False, True]), "flow": gpbo.Real(1, 9, when="pump")}
    study = gpbo.Study(space, strategy="random", units={"flow": "l/min"})
    for params, outcome in [({"pump": False}, 5280), ({"pump": True, "flow": 2}, 9000)] * 3:
        study.add(params, outcome)
    result = replace(study.result(), value=5280.0, interval=(5280.0, 5280.0))
    for text in (repr(result), result._repr_html_()):
        assert "does not apply" in text and "None" not in text
        assert "Expected outcome: 5280, without noise." in text and "6 runs (strategy: random)" in text


def trade_off(count, **options):
    def simulate(params, seed):
        x, luck = params["x0"], np.random.default_rng(seed).normal(size=2)
        return {"cost": x + 0.01 * luck[0], "wait": 1 - x + 0.01 * luck[1]}

    space = {f"x{number}": (0, 1) for number in range(count)}
    return gpbo.pareto(simulate, space, minimize=["cost", "wait"], budget=20, strategy="random", **options)


def test_a_front_of_many_parameters_is_whole_on_a_page_and_names_what_a_terminal_leaves_out():
    result = trade_off(10)
    assert "Not shown: x8, x9." in repr(result) and ">x9</th>" in result._repr_html_()
    unlike = replace(result, front=[replace(member, alike=()) for member in result.front])
    assert repr(unlike).splitlines()[1].endswith("runs")


def test_the_nearest_setting_of_an_empty_front_shows_every_objective():
    result = trade_off(1, require=["cost + wait <= 0.5"])
    assert not result.front and "Expected cost: " in repr(result) and "Expected wait: " in repr(result)


def test_a_wait_is_never_predicted_below_0():
    study = gpbo.Study({"x": (0, 1)}, strategy="random")
    for x in np.linspace(0, 0.6, 12):
        study.add({"x": x}, 0.61 - x)
    result = study.result()
    assert result.evidence.model.predict(np.array([[0.7]]))[0] < 0
    assert result.surrogate.predict([{"x": 0.7}])[0] == 0
