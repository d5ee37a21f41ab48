import numpy as np
import pytest

from gpbo.problem.measures import Measure, formula_of, misuse_in


def test_arithmetic_is_on_one_run_inside_a_measure_and_on_the_measures_outside():
    formula = formula_of("10 * staff + cvar(wait / 60, 0.9) / mean(`jobs done`) + 2 * chance(wait > 20)")
    assert formula.measures == (
        Measure("mean", "10 * staff"),
        Measure("cvar", "wait / 60", 0.9),
        Measure("mean", "jobs done"),
        Measure("mean", "2 * chance(wait > 20)"),
    )
    assert formula.value(np.array([30.0, 8.0, 4.0, 0.5])) == 32.5
    assert formula.slopes(np.array([30.0, 8.0, 4.0, 0.5])) == pytest.approx([1, 0.25, -0.5, 1])


@pytest.mark.parametrize("text", ["mean", "mean + 2 * std", "chance(wait > 20)", "`mean(cost)`", "mean (per day)"])
def test_text_that_calls_no_measure_is_no_formula(text):
    assert formula_of(text) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("std(mean(cost))", "std holds mean"),
        ("cvar(chance(wait > 3), 0.9)", "cvar holds chance"),
        ("highest(cvar(cost, 0.9))", "highest holds cvar"),
        ("quantile(cost, 90)", "between 0 and 1"),
        ("quantile(cost, level)", "between 0 and 1"),
        ("cvar(cost, 1)", "between 0 and 1"),
        ("cvar(cost)", "two arguments"),
        ("cvar(cost, 0.05)", "write 0.95 for the highest 5%, or low_cvar"),
        ("low_cvar(cost, 0.9)", "write 0.1 for the lowest 10%, or cvar"),
        ("under(storm, cost)", "in quotes"),
        ("std(3)", "needs a metric"),
    ],
)
def test_a_misused_measure_gets_one_line_with_the_cause(text, cause):
    assert formula_of(text) is None
    assert cause in str(misuse_in(text)) and "\n" not in str(misuse_in(text))
