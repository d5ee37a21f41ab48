"""Shares of which one has a condition behave as plain shares do."""

import numpy as np
import pytest

import gpbo
from gpbo.analysis.sensitivity import importance_of
from gpbo.problem.space import Space
from gpbo.study.reading.moves import are_tied, moved
from gpbo.study.reading.surface import surface_of

BLEND = {"a": (0, 1), "b": (0, 1), "c": gpbo.Real(0, 1, when="third"), "third": gpbo.Choice([False, True])}
WHOLE = ["a + b + c == 1"]


@pytest.mark.parametrize(
    ("row", "column", "value", "expected"),
    [
        ([0.2, 0.5, 0.3, 1], 0, 0.4, [0.4, 0.4, 0.2, 1]),
        ([0.2, 0.8, 0.3, 0], 0, 0.4, [0.4, 0.6, 0.3, 0]),
        ([0.2, 0.5, 0.3, 1], 3, 0, [0.35, 0.65, 0.3, 0]),
    ],
    ids=["all apply", "one is idle", "one is switched off"],
)
def test_the_shares_that_apply_give_way(row, column, value, expected):
    assert moved(Space(BLEND, WHOLE), np.array(row), [column], np.array([[value]]))[0] == pytest.approx(expected)


def test_a_share_that_is_switched_off_by_one_that_gives_way_is_made_up_for():
    space = Space({"a": (0, 1), "b": (0, 1), "c": gpbo.Real(0, 1, when="b > 0.3")}, WHOLE)
    (row,) = moved(space, np.array([0.2, 0.4, 0.4]), [0], np.array([[0.8]]))
    assert row[:2] == pytest.approx([0.8, 0.2])


def test_two_shares_are_tied_only_while_the_third_is_idle():
    space = Space(BLEND, WHOLE)
    assert are_tied(space, np.array([0.5, 0.5, 0.2, 0]), [0, 1])
    assert not are_tied(space, np.array([0.4, 0.4, 0.2, 1]), [0, 1])


def test_they_get_ranges_and_importance():
    def simulate(params):
        return (params["a"] - 0.3) ** 2 + ((params["c"] or 0) - 0.4) ** 2

    result = gpbo.minimize(simulate, BLEND, constraints=WHOLE, budget=40, strategy="random")
    ranges, importance = result.ranges(within=0.02), importance_of(surface_of(result))
    assert all(np.ptp(ranges[name]) > 0.1 for name in "abc")
    assert importance.near[:3].min() > 0.05 and importance.overall[0] > 0.2
