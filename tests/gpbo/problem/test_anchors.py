"""Constraints that allow little, or nothing."""

import itertools

import numpy as np
import pytest

from gpbo import Int, Real, Study
from gpbo.problem.constraints import lattice, polytope, programs

SHARES = dict.fromkeys(["sand", "clay", "silt"], (0, 1))
TIMES = {f"t{number}": (0, 1) for number in range(9)}
SPACE = {"a": (0, 1), "b": (0, 1), "c": (0, 1), "n": Int(0, 9), "m": Int(0, 9), "gap": Real(0, 9, when="n > 4")}


def in_order(params):
    return all(earlier <= later for earlier, later in itertools.pairwise(params.values()))


@pytest.mark.parametrize(
    "clash",
    [
        ["a + b >= 1.5", "a + b + c == 1"],
        ["a < b", "b <= c", "c <= a"],
        ["a + b == 3"],
        ["2 * n + 4 * m == 7"],
        ["n + m == 5", "n == m"],
        ["n < m", "m < n + 1"],
        ["gap >= 5", "gap <= 3"],
        ["a * b >= 0.8", "a + b <= 1"],
        ["a * b >= 0.8", "a ** 2 <= 0.25"],
        ["a * b > 2"],
    ],
)
def test_constraints_that_cannot_be_met_are_named_and_no_others(clash):
    bystanders = ["c <= 0.9 + n", "m * n <= 70"]
    with pytest.raises(ValueError, match="contradict each other" if len(clash) > 1 else "cannot be met") as caught:
        Study(SPACE, constraints=[bystanders[0], *clash, bystanders[1]])
    assert [text for text in clash + bystanders if repr(text) in str(caught.value)] == clash


@pytest.mark.parametrize("start", [None, {"sand": 0.25, "clay": 0.25, "silt": 0.5, "speed": 3}])
@pytest.mark.parametrize("tolerance", [0, 1e-9])
def test_a_function_that_wants_a_sum_is_refused_with_the_expression_to_write(start, tolerance):
    def adds_up(p):
        return abs(p["sand"] + p["clay"] + p["silt"] - 1) <= tolerance

    with pytest.raises(ValueError, match=r'constraints=\["sand \+ clay \+ silt == 1"\]'):
        Study({**SHARES, "speed": (0, 9)}, constraints=[adds_up], start=start)


@pytest.mark.parametrize("start", [None, {"a": 0.5, "b": 0.4}])
def test_an_equality_that_is_not_linear_is_sent_to_a_derived_value(start):
    with pytest.raises(ValueError, match=r"'a \* b == 0.2' is not linear.*Derived"):
        Study(dict.fromkeys("ab", (0, 1)), constraints=["a * b == 0.2"], start=start)


@pytest.mark.parametrize("constraint", ["n < 5 or a * b == 0.2", "a * gap == 1"])
def test_such_an_equality_is_refused_too_where_it_applies_only_sometimes(constraint):
    with pytest.raises(ValueError, match=r"where it applies.*Derived"):
        Study(SPACE, constraints=[constraint])


@pytest.mark.parametrize("constraint", ["m * gap == 0", "gap == None or round(gap) == 3"])
def test_an_equality_that_leaves_room_is_tested_like_any_other(constraint):
    settings = [trial.params for trial in Study(SPACE, constraints=[constraint], strategy="random").ask(64)]
    assert (applying := [params for params in settings if params["gap"] is not None])
    assert all(eval(constraint, {}, params) for params in applying)


@pytest.mark.parametrize("constraint", [" <= ".join(TIMES), in_order])
def test_nine_times_in_order_start_from_a_spread_design(constraint):
    trials = Study(TIMES, constraints=[constraint], strategy="ucb/ss").ask(20)
    design = np.array([list(trial.params.values()) for trial in trials])
    assert all(in_order(trial.params) for trial in trials)
    assert design.mean(axis=0) == pytest.approx(np.arange(1, 10) / 10, abs=0.12)
    assert design.std(axis=0).min() > 0.04


def test_a_start_in_a_corner_of_a_small_region_is_no_equality():
    start = dict.fromkeys(TIMES, 0.0)
    assert Study(TIMES, constraints=[in_order], start=start).ask()[0].params == start


def test_a_tiny_curved_region_is_found_without_a_start():
    ball = " + ".join(f"({name} - 0.3) ** 2" for name in TIMES) + " <= 0.01"  # three billionths of the cube
    trials = Study(TIMES, constraints=[ball], strategy="random").ask(10)
    assert len({tuple(trial.params.values()) for trial in trials}) == 10
    assert all(eval(ball, {}, trial.params) for trial in trials)


def test_a_start_that_breaks_an_expression_is_told_which():
    with pytest.raises(
        ValueError, match=r"start breaks a constraint \(sand \+ clay \+ silt == 1, where the sides are 0.99 and 1\)"
    ):
        Study(SHARES, constraints=["sand <= 0.5", "sand + clay + silt == 1"], start=dict.fromkeys(SHARES, 0.33))


@pytest.mark.parametrize(("text", "message"), [("snd <= 1", "did you mean 'sand'"), ("sand + clay", "no condition")])
def test_a_slip_in_a_constraint_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        Study(SHARES, constraints=text)


def test_the_scattered_solutions_of_a_product_are_found_beside_the_start():
    space = dict.fromkeys("abc", Int(1, 300))
    study = Study(space, constraints=["a * b * c == 720"], start={"a": 8, "b": 9, "c": 10}, strategy="random")
    found = {tuple(trial.params.values()) for trial in study.ask(12)}
    assert len(found) > 4
    assert all(a * b * c == 720 for a, b, c in found)


@pytest.mark.parametrize("constraint", [lambda p: sum(p.values()) <= 1, lambda p: sum(p.values()) >= 9])
def test_ten_weights_under_a_function_that_caps_their_sum_start_from_a_spread_design(constraint):
    trials = Study({f"w{number}": (0, 1) for number in range(10)}, constraints=constraint, strategy="ucb/ss").ask(20)
    assert all(constraint(trial.params) for trial in trials)
    # Uniform weights have a deviation of 0.083.
    assert np.std([list(trial.params.values()) for trial in trials], axis=0).mean() > 0.06


@pytest.mark.parametrize("total", [1, 58468168])  # the solver returns a false solution, or none
def test_a_search_for_whole_numbers_that_gives_up_says_so_and_takes_a_start(total, monkeypatch):
    monkeypatch.setattr(programs, "MOST_NODES", 10)
    monkeypatch.setattr(polytope, "LEAST_RESERVE", 1)
    monkeypatch.setattr(lattice, "JOINT_MOVES", 1)
    space, constraint = dict.fromkeys("ab", Int(0, 10**6)), f"1000003*a - 999983*b == {total}"
    with pytest.raises(ValueError, match=r"search for whole numbers that meet .* gave up"):
        Study(space, constraints=constraint)
    a = total * pow(1000003, -1, 999983) % 999983
    start = {"a": a, "b": (1000003 * a - total) // 999983}
    assert Study(space, constraints=constraint, start=start).ask()[0].params == start
