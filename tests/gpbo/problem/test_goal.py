import math

import pytest

import gpbo
from gpbo.problem.goal import Goal
from gpbo.problem.quantities import measure

UNIT = {"x": (0, 1)}


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        ("late <= 0.05", [("late", 1, 0.05)]),
        ("1/20 > late", [("late", 1, 0.05)]),
        ("`on time` >= -2", [("on time", -1, -2)]),
        ("0.2 <= load <= 0.8", [("load", -1, 0.2), ("load", 1, 0.8)]),
        ("100 * chance(wait > 20) <= 5 and a >= 1", [("100 * chance(wait > 20)", 1, 5), ("a", -1, 1)]),
        ("served >= arrived - 3", [("served - (arrived - 3)", -1, 0)]),
    ],
)
def test_a_limit_is_read_as_a_quantity_a_side_and_a_bound(text, limits):
    assert [limit[1:] for limit in Goal(require=text).limits] == limits


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"require": "late"}, "compares a metric with a number"),
        ({"require": "late == 0"}, "give a range"),
        ({"require": "late <= 1 or wait <= 2"}, "compares a metric"),
        ({"require": "chance(wait > 20) <= 5"}, "between 0 and 1"),
        ({"require": "chance(a > 1) / chance(b > 1) <= 0.5"}, "only be added"),
        ({"require": "late <= 'low'"}, "needs a number"),
        ({"require": ["late <= 1", "late >= 2"]}, "no room"),
        ({"require": [lambda metrics: True]}, "list of texts"),
        ({"require": "late <= 1", "confidence": 95}, "such as 0.95"),
        ({"minimize": ["cost"]}, "2 to 4 objectives, not 1"),
        ({"minimize": list("abcde")}, "2 to 4 objectives, not 5"),
        ({"minimize": "cost", "maximize": "cost"}, "named twice"),
        ({"minimize": ["cost", "late"], "worst": {"cots": 1}}, "did you mean 'cost'"),
        ({"minimize": ["cost", "late"], "objective": "late"}, "no objective or direction beside"),
        ({"worst": {"cost": 1}}, "use require"),
        ({"require": "late <= 1", "strategy": "ucb/hrms3x3"}, "cannot honour limits"),
        ({"require": "late <= 1", "strategy": "rspsa"}, "cannot honour limits"),
        ({"minimize": ["a", "b"], "strategy": "ei/ss"}, "cannot search a trade-off"),
    ],
)
def test_a_goal_that_cannot_be_met_as_written_is_refused_before_any_run(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gpbo.Study(UNIT, **options)


def test_a_metric_of_the_very_name_wins_over_an_expression_and_over_a_parameter():
    assert measure("a-b", {"a": 5, "b": 2}, {}) == 3
    assert measure("a-b", {"a": 5, "b": 2, "a-b": 9}, {}) == 9
    assert measure("a + x", {"a": 5, "x": 2}, {"x": 100}) == 7
    assert measure("chance(state == 'ok') + x", {"state": "ok"}, {"x": 100}) == 101


@pytest.mark.parametrize(
    ("outcome", "reason"),
    [
        ({"cost": 1, "wait": 3}, "there is no metric 'n'"),
        ({"cost": 1, "n": 2, "wait": math.nan}, "'wait' is nan"),
        ({"cost": 1, "n": 2, "wait": None}, "'wait' is None"),
        ({"cost": 1, "n": 0, "wait": 3}, "cost / n is inf"),
        ({"cost": 1, "n": 2, "wait": "long"}, "where a number is needed"),
    ],
)
def test_a_run_without_a_needed_number_is_a_failed_trial_with_that_reason(outcome, reason):
    study = gpbo.Study(UNIT, objective="cost / n", require="chance(wait > 20) <= 0.1")
    first, second = study.ask(2)
    assert study.tell(first, {"cost": 3, "n": 2, "wait": 1}).value == 1.5
    told = study.tell(second, outcome)
    assert told.status == "failed" and reason in told.error and told.metrics["cost"] == 1


def test_a_lone_number_goes_by_value_and_a_parameter_may_be_the_objective():
    study = gpbo.Study(UNIT, objective="x", require="value <= 3")
    told = study.add({"x": 0.25}, 2.0)
    assert (told.value, told.metrics) == (0.25, {"value": 2.0})
