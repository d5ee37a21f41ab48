import math
from decimal import Decimal

import numpy as np
import pytest

from gpbo import Choice, Int, Real
from gpbo.problem.parameters import as_parameter


@pytest.mark.parametrize("pair", [(1, 8), [1, 8], (1.0, np.int64(8)), np.array([1, 8])])
def test_a_pair_is_always_a_real_range(pair):
    assert repr(as_parameter("x", pair)) == "Real(low=1.0, high=8.0, log=False)"


@pytest.mark.parametrize("value", [3, 2.5, "ab", None, True, np.float64(2.5), np.array(3)])
def test_a_single_value_is_fixed(value):
    assert as_parameter("x", value).choices == (value,)


def test_whole_floats_are_taken_as_whole_bounds():
    assert repr(Int(1.0, 1e3, log=np.True_)) == "Int(low=1, high=1000, log=True)"


def test_true_and_one_are_different_choices():
    choice = Choice([1, True, "1"])
    assert [choice.index(value) for value in (1.0, np.True_, "1")] == [0, 1, 2]


def test_choices_come_from_any_ordered_collection_as_plain_values():
    assert repr(Choice(np.arange(2)).choices) == repr(Choice(n for n in range(2)).choices) == "(0, 1)"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(5, 1), r"low \(5.0\) is above high \(1.0\); swap them"),
        (lambda: Real(0, math.inf), "high must be finite"),
        (lambda: Real(math.nan, 1), "low must be finite"),
        (lambda: Real(0, 10**400), "high is too large"),
        (lambda: Real(-1e308, 1e308), "too wide"),
        (lambda: Real("0", 1), "low must be a number, not '0'"),
        (lambda: Real(0, 1, log=True), "needs low above 0.*drop log"),
        (lambda: Real(1, 2, "log"), "log must be True or False"),
        (lambda: Int(1, 2.5), "high must be a whole number"),
        (lambda: Int(False, True), "low must be a whole number"),
        (lambda: Int(0, 2**64), "use gpbo.Real"),
        (lambda: Choice("abc"), "must be a list"),
        (lambda: Choice({"a", "b"}), "must be a list"),
        (lambda: Choice([]), "at least one"),
        (lambda: Choice([1, 2, 1.0]), "1.0 twice"),
        (lambda: Choice(np.eye(2)), "give a tuple"),
        (lambda: as_parameter("speed", (5, 1)), "parameter 'speed'.*swap them"),
        (lambda: as_parameter("speed", (Decimal(1), 5)), "parameter 'speed': low must be a number"),
        (lambda: as_parameter("speed", math.nan), "parameter 'speed'.*give None"),
        (lambda: as_parameter("mode", ["a", "b"]), r"parameter 'mode'.*gpbo.Choice"),
        (lambda: as_parameter("flag", (False, True)), r"parameter 'flag'.*gpbo.Choice"),
        (lambda: as_parameter("lanes", range(8)), r"parameter 'lanes'.*gpbo.Int"),
    ],
)
def test_a_wrong_parameter_is_refused_with_its_cause(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
