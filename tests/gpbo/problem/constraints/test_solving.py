"""Linear constraints, against brute force, quadratic programming and known distributions."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from scipy.stats import beta, kstest

from gpbo import Choice, Derived, Int, Real, Study
from gpbo.problem.space import Space

NAMES = [f"x{number}" for number in range(20)]
SUM, IN_ORDER = " + ".join(NAMES), " <= ".join(NAMES)


def settings(space, count=300):
    points = space.snap(np.random.default_rng(0).random((count, space.dim)))
    assert space.allows(points).all()
    assert np.array_equal(space.snap(points), points)
    return [space.decode(point) for point in points]


@pytest.mark.parametrize(
    "constraints",
    [
        ["a + 2 * b - c + d == 1.5"],
        ["a + b + c + d <= 1", "a >= 0.2"],
        ["b + 0.1 <= a <= d - 0.2", "d <= c"],
        ["a + b + c + d == 2", "a - b == 0.1", "c <= 2 * d"],
        ["a <= b", "b <= a", "b + c <= 0.5"],
    ],
)
def test_snapping_finds_the_nearest_allowed_point(constraints):
    space = Space(dict.fromkeys("abcd", (0, 1)), constraints)
    terms = [
        {"type": "eq" if rule.relation == "==" else "ineq", "fun": lambda x, rule=rule: rule.bound - rule.weights @ x}
        for rule in space.region.rules
    ]
    points = np.random.default_rng(0).random((15, 4))
    for point, snapped in zip(points, space.snap(points), strict=True):
        found = minimize(
            lambda x, y=point: np.sum((x - y) ** 2), point, bounds=[(0, 1)] * 4, constraints=terms, tol=1e-12
        )
        assert snapped == pytest.approx(found.x, abs=1e-5)


@pytest.mark.parametrize(
    ("parameter", "constraint", "shapes"),
    [
        (Real(0, 1), SUM + " == 1", [(1, 19)] * 20),
        (Real(0, 1), IN_ORDER, [(k, 21 - k) for k in range(1, 21)]),
        (Real(1e-6, 1, log=True), "x0 <= x1 <= x2 <= x3", [(k, 5 - k) for k in range(1, 5)]),
    ],
)
def test_draws_are_uniform_within_the_constraints(parameter, constraint, shapes):
    space = Space(dict.fromkeys(NAMES[: len(shapes)], parameter), constraint)
    points = space.domain.draw(1000, np.random.default_rng(0))
    assert len(points) == 1000
    assert (
        max(kstest(column, beta(*shape).cdf).statistic for column, shape in zip(points.T, shapes, strict=True)) < 0.12
    )


def test_twenty_shares_start_from_a_design_that_is_more_even_than_chance():
    study = Study(dict.fromkeys(NAMES, (0, 1)), constraints=[SUM + " == 1"], strategy="ucb/ss")
    design = np.array([list(trial.params.values()) for trial in study.ask(40)])
    chance = [pdist(shares).min() for shares in np.random.default_rng(0).dirichlet(np.ones(20), (20, 40))]
    assert design.sum(axis=1) == pytest.approx(1, abs=1e-14)
    assert design.min() > 0
    assert pdist(design).min() > max(chance)


def test_inequalities_hold_to_the_last_digit():
    space = Space(dict.fromkeys("abc", (0, 60)), ["a + 5.1 <= b < c"])
    assert all(p["a"] + 5.1 <= p["b"] < p["c"] for p in settings(space))


@pytest.mark.parametrize(
    ("parameter", "values", "constraint"),
    [
        (Int(0, 5), range(6), "a + b + c == 7"),
        (Int(0, 5), range(6), "a < b < c"),
        (Int(0, 12), range(13), "37 * a + 51 * b + 89 * c == 1025"),
        (Int(10, 40, step=5), range(10, 41, 5), "a + 7 <= b and a + b + c <= 60"),
        (Real(0, 1, step=0.25), [0, 0.25, 0.5, 0.75, 1], "a + b + c == 1"),
        (Choice([False, True]), [False, True], "a + b + c == 2"),
        (Choice([15, 22, 54, 108], ordered=True), [15, 22, 54, 108], "a > b >= c"),
    ],
)
def test_whole_values_reach_all_solutions_and_nothing_else(parameter, values, constraint):
    every = [dict(zip("abc", triple, strict=True)) for triple in itertools.product(values, repeat=3)]
    expected = {tuple(params.values()) for params in every if eval(constraint, {}, params)}
    assert {tuple(p.values()) for p in settings(Space(dict.fromkeys("abc", parameter), constraint), 1000)} == expected


def test_tenths_add_up_though_floats_do_not():
    space = Space(dict.fromkeys("ab", Real(0.1, 0.2, step=0.1)), "a + b == 0.3")
    assert {tuple(p.values()) for p in settings(space)} == {(0.1, 0.2), (0.2, 0.1)}


@pytest.mark.parametrize("seed", range(40))
def test_drawn_systems_of_all_kinds_of_range_are_solved(seed):
    rng = np.random.default_rng(seed)
    kinds = [Real(-3, 40), Int(-2, 20, step=2), Real(0, 1, step=0.05), Real(1e-4, 10, log=True)]
    parameters = {name: kinds[rng.integers(4)] for name in NAMES[: rng.integers(2, 6)]}
    known, constraints = Space(parameters).decode(rng.random(len(parameters))), []
    for relation, slack in rng.choice(
        np.array([("==", 0), ("<=", 0), ("<", 1), (">=", -0.5)], object), rng.integers(1, 4)
    ):
        left = " + ".join(f"{rng.choice([1, -1, 0.5, 7])} * {name}" for name in rng.permutation(list(known))[:3])
        constraints.append((left, relation, eval(left, {}, known) + slack))
    space = Space(parameters, [f"{left} {relation} {bound!r}" for left, relation, bound in constraints])
    for params in settings(space, 12):
        assert not space.outside(params)
        assert space.decode(space.encode(params)) == params
        for left, relation, bound in constraints:
            excess = (eval(left, {}, params) - bound) * (-1 if relation == ">=" else 1)
            assert (abs(excess) if relation == "==" else excess) < 1e-6


def test_derived_and_fixed_values_count_in_a_linear_constraint():
    space = Space({"green": (10, 80), "walk": (0, 50), "cycle": 90, "red": Derived("cycle - green")}, "red == 2 * walk")
    assert all(90 - p["green"] == pytest.approx(2 * p["walk"], abs=1e-12) for p in settings(space))


STAGES = {"n": Int(2, 3), "a": (0, 1), "b": (0, 1), "c": Real(0, 1, when="n == 3")}


@pytest.mark.parametrize(
    "constraints",
    [
        ["a + b + c == 1"],
        ["a + b == 1 if n == 2 else a + b + c == 1"],
        ["n == 3 or a + b == 1", "c == None or a + b + c == 1"],
    ],
)
def test_a_total_leaves_out_an_idle_share(constraints):
    found = settings(Space(STAGES, constraints))
    assert {p["n"] for p in found} == {2, 3}
    assert all(p["a"] + p["b"] + (p["c"] or 0) == pytest.approx(1, abs=1e-14) for p in found)


@pytest.mark.parametrize(
    "extra",
    [
        {"c": Choice([0.1, 0.2, 0.7], when="n == 3")},
        {"c": Choice([0.2, 0.4], when="n == 3")},
        {"c": Choice([0.3], when="n == 3")},
        {"d": Real(0, 1, when="n == 3"), "c": Derived("d ** 2 + 0.1")},
    ],
)
def test_a_budget_holds_without_an_idle_term_of_any_kind(extra):
    space = Space(STAGES | extra, "a + 2 * b + c <= 1")
    found = [space.decode(point) for point in space.domain.draw(2000, np.random.default_rng(0))]
    for stages in (2, 3):
        assert 0.95 < max(p["a"] + 2 * p["b"] + (p["c"] or 0) for p in found if p["n"] == stages) <= 1


@pytest.mark.parametrize("constraint", ["b + 0.5 <= c", "c - b >= 0.5", "sqrt(b + 0.5) <= sqrt(c)"])
def test_any_other_comparison_with_an_idle_parameter_does_not_apply(constraint):
    space = Space(STAGES, constraint)
    found = [space.decode(point) for point in space.domain.draw(300, np.random.default_rng(0))]
    assert max(p["b"] for p in found if p["n"] == 2) > 0.9
    assert min(p["c"] - p["b"] for p in found if p["n"] == 3) >= 0.5


@pytest.mark.parametrize("gap", [0.1, 0.2, 0.3])
def test_a_start_on_the_edge_is_run_as_given(gap):
    start = {"a": 0.1, "b": 0.1 + gap, "c": 0.8 - gap}
    study = Study(dict.fromkeys("abc", (0, 1)), constraints=[f"a + {gap} <= b", "a + b + c == 1"], start=start)
    assert study.ask()[0].params == start
