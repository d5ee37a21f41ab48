from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpbo import Choice, Int, Real, Study
from gpbo.problem.space import Space

sizes = st.floats(1e-9, 1e9)
parameters = st.one_of(
    st.builds(
        lambda size, low, width: Real(size * low, size * (low + width)), sizes, st.floats(-9, 9), st.floats(0.01, 9)
    ),
    st.builds(lambda low, factor: Real(low, low * factor, log=True), sizes, st.floats(1.01, 1e12)),
    st.builds(lambda low, width: Int(low, low + width), st.integers(-(2**49), 2**49), st.integers(1, 2**49)),
    st.builds(lambda low, width: Int(low, low + width, log=True), st.integers(1, 2**39), st.integers(1, 2**39)),
    st.lists(st.none() | st.booleans() | st.text(max_size=2), min_size=2, max_size=6, unique=True).map(Choice),
)


@st.composite
def spaces_with_a_point(draw):
    free = draw(st.lists(parameters, min_size=1, max_size=4))
    fixed = draw(st.lists(st.sampled_from(["text", 7, None, (2.5, 2.5), Int(3, 3)]), max_size=2))
    entries = draw(st.permutations(free + fixed))
    point = np.array([draw(st.floats(0, 1)) for _ in free])
    return Space({f"p{place}": entry for place, entry in enumerate(entries)}), point


@given(spaces_with_a_point())
def test_a_point_becomes_plain_values_within_bounds(case):
    space, point = case
    params = space.decode(point)
    assert tuple(params) == space.names
    for name, parameter in space.parameters.items():
        if isinstance(parameter, Choice):
            assert any(params[name] is choice for choice in parameter.choices)
        else:
            assert type(params[name]) is (int if isinstance(parameter, Int) else float)
            assert parameter.low <= params[name] <= parameter.high


@given(spaces_with_a_point())
def test_a_setting_survives_the_round_trip_bit_for_bit(case):
    space, point = case
    params = space.decode(point)
    encoded = space.encode(params)
    assert space.decode(encoded) == params
    assert np.array_equal(encoded, space.snap(point[None])[0])
    assert np.all((encoded >= 0) & (encoded <= 1))


@given(parameters.filter(lambda parameter: not isinstance(parameter, Choice)), st.floats(0, 1), st.floats(0, 1))
def test_the_map_keeps_order_and_its_ends_are_the_very_bounds(parameter, first, second):
    space = Space({"x": parameter})
    values = [space.decode(np.array([share]))["x"] for share in (0.0, *sorted([first, second]), 1.0)]
    assert values == sorted(values)
    assert (values[0], values[-1]) == (parameter.low, parameter.high)


@given(st.floats(-5, 20), st.floats(1e-4, 0.2))
def test_a_users_own_values_come_back_unchanged(speed, rate):
    start = {"speed": speed, "rate": rate}
    study = Study({"speed": (-5, 20), "rate": Real(1e-4, 0.2, log=True)}, start=start, strategy="random")
    assert study.ask()[0].params == start


def test_a_log_scale_gives_each_factor_of_ten_the_same_share():
    space = Space({"rate": Real(1e-4, 1, log=True)})
    assert [space.decode(np.array([share]))["rate"] for share in (0.25, 0.5)] == pytest.approx([1e-3, 1e-2])


@pytest.mark.parametrize("parameter", [Int(-1, 2), Choice(["a", "b", "c", "d"])])
def test_the_outermost_whole_numbers_and_choices_get_a_full_share(parameter):
    space = Space({"x": parameter})
    counts = Counter(space.decode(np.array([share]))["x"] for share in (np.arange(100) + 0.5) / 100)
    assert list(counts.values()) == [25] * 4


def test_a_value_barely_out_of_bounds_lies_outside_the_cube():
    space = Space({"x": (0, 1), "n": Int(1, 4)})
    assert space.encode({"x": -1e-300, "n": 1})[0] < 0
    assert np.all(space.encode({"x": np.nextafter(1, 2), "n": 5}) > 1)
    assert space.outside({"x": 0.5, "n": 5}) == ["n"]


def test_a_setting_that_the_space_cannot_express_has_no_point():
    space = Space({"rate": Real(0.1, 1, log=True), "mode": "safe"})
    assert np.isnan(space.encode({"rate": 0.0})).all()
    assert np.isnan(space.encode({"rate": 0.5, "mode": "greedy"})).all()


def test_numpy_values_become_plain_and_fixed_ones_are_filled_in():
    checked = Space({"x": (0, 1), "n": Int(1, 4), "mode": "safe"}).check({"n": np.float64(3), "x": np.int64(1)})
    assert repr(checked) == "{'x': 1.0, 'n': 3, 'mode': 'safe'}"


def test_a_constraint_sees_the_rounded_and_the_fixed_values_and_cannot_change_them():
    space = Space({"n": Int(0, 3), "most": 1}, [lambda p: p.pop("n") <= p["most"], lambda p: p["n"] > 0])
    assert space.allows(np.array([[0.24], [0.26], [0.49], [0.51]])).tolist() == [False, True, True, False]


def recommended(values, constraint):
    study = Study({"x": (0, 1)}, constraints=constraint, strategy="ucb/ss")
    for x, value in values.items():
        for luck in (-0.01, 0.0, 0.01):
            study.add({"x": x}, value + luck)
    return study.result().params["x"]


@pytest.mark.parametrize("edge", [0.2, 0.3])  # the nearest grid point lies below the one, and above the other
def test_a_users_setting_on_the_edge_of_a_constraint_is_judged_by_its_very_values(edge):
    values = {edge: 0.0, 0.5: 1.0, 0.9: 2.0}
    assert recommended(values, lambda p: p["x"] >= edge) == edge
    assert recommended(values, lambda p: p["x"] > edge) == 0.5


def test_placing_a_setting_changes_no_space_and_only_one_that_knows_it_treats_it_apart():
    space = Space({"x": (0, 1), "n": Int(0, 100, step=10)})
    _, points, off_grid = space.place([{"x": 0.1, "n": 20}, {"x": 0.5, "n": 43}])
    knowing = space.knowing(off_grid)
    assert space.domain.allows(points).tolist() == [True, True] and space.decode(points[0])["x"] != 0.1
    assert knowing.domain.allows(points).tolist() == [True, False] and knowing.decode(points[0])["x"] == 0.1
