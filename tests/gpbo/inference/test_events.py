"""Rare events, told from walls by the runs alone."""

import numpy as np
import pytest

from gpbo.inference.events import Gaps, mostly_tie, scatter_at_sites


def quiet_runs(seed):
    rng = np.random.default_rng(seed)
    return rng.random((60, 2)), rng.normal(size=60)


@pytest.mark.parametrize("seed", range(5))
def test_a_run_far_out_stands_out_unless_its_repeat_is_as_far_out(seed):
    points, values = quiet_runs(seed)
    points = np.vstack([points, [[0.5, 0.5]] * 2])
    for repeat, is_event in ((0.0, True), (199.0, False)):
        gaps = Gaps.of(points, np.append(values, [200.0, repeat]))
        assert gaps.events(gaps.sizes).tolist() == [False] * 60 + [is_event, False]


@pytest.mark.parametrize("repeat, is_event", [(1e6, False), (None, True)])
def test_a_lone_run_that_a_repeated_wall_dwarfs_is_no_event(repeat, is_event):
    points, values = np.linspace(0, 1, 60)[:, None], np.sin(np.arange(60))
    values[[10, 40]] = 1e6, 200.0
    if repeat:
        points[11], values[11] = points[10], repeat
    missed = np.where(np.arange(60) == 40, 200.0, 0.0)
    assert Gaps.of(points, values).events(missed)[40] == is_event


def test_a_run_at_the_top_of_a_wall_does_not_stand_out():
    points = np.linspace(0, 1, 40)[:, None]
    assert not Gaps.of(points, np.append(np.sin(np.arange(39)), 1000.0)).stands_out.any()


@pytest.mark.parametrize("other, is_event", [((1.0, 0.0), True), ((1.0, 90.0), False), ((0.6, 0.0), True)])
def test_a_run_beside_a_cluster_stands_out_if_an_ordinary_one_lies_at_it_or_beyond_it(other, is_event):
    points = np.append(np.linspace(0.2, 0.3, 20), [0.6, other[0]])[:, None]
    values = np.append(np.sin(np.arange(20)), [50.0, other[1]])
    assert Gaps.of(points, values).stands_out[20] == is_event


@pytest.mark.parametrize("side", [1, -1])
def test_the_tail_is_on_the_side_of_the_large_gaps(side):
    points, values = np.linspace(0, 1, 50)[:, None], np.zeros(50)
    values[[10, 25, 40]] = side * np.array([4.0, -2.0, 6.0])
    gaps = Gaps.of(points, values)
    assert [gaps.nearest(np.array([x]), gaps.tail())[0] for x in (0.0, 0.45, 1.0)] == [4 * side, 4 * side, 6 * side]


@pytest.mark.parametrize(
    "sizes, seeds, repeated, keep_coming",
    [
        ([99, 99, 99, 99], [1, 2, 3, 4], True, True),
        ([-99, -99, -99, -99], [1, 2, 3, 4], True, True),
        ([99, 99, 99, -99], [1, 2, 3, 4], True, False),
        ([99, 99, 99, 99], [1, 1, 2, 2], True, False),
        ([99, 99, 99, 99], [1, 2, 3, 4], False, False),
    ],
)
def test_events_keep_coming_if_one_sided_on_four_seeds_and_shown_to_be_chance(sizes, seeds, repeated, keep_coming):
    points, values, all_seeds = np.linspace(0, 1, 60)[:, None], np.sin(np.arange(60)), np.arange(100, 160)
    far = [10, 23, 36, 49]
    values[far], all_seeds[far] = sizes, seeds
    if repeated:
        points[11] = points[10]
    assert Gaps.of(points, values).keep_coming(all_seeds) == keep_coming


def test_replicates_show_their_range_and_whether_most_of_them_tie():
    points = np.array([[0.0], [0.0], [0.0], [0.0], [1.0]])
    np.testing.assert_array_equal(scatter_at_sites(points, np.array([1.0, 1, 1, 4, 9])), [3, 3, 3, 3, np.nan])
    assert mostly_tie(np.zeros((12, 1)), np.array([0.0] * 10 + [3, 7]))
    assert not mostly_tie(np.zeros((12, 1)), np.arange(12.0) % 4)  # small counts often tie, but have noise enough
