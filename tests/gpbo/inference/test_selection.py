import numpy as np
import pytest
from scipy import stats

from gpbo.inference.boundaries import Looks
from gpbo.inference.means import student
from gpbo.inference.paired import Paired, chances_of_least
from gpbo.inference.selection import Bounded, Standing, first_look


def raced(table, within, limits=(), most=1500):
    """The last standing of a selection whose runs are read from a table of designs by seeds."""
    counts = np.zeros(len(table), dtype=int)
    while True:

        def paired(values, counts=counts):
            return Paired([row[:count] for row, count in zip(values, counts, strict=True)])

        bounded = [Bounded(paired(values), 1.0, bound) for values, bound in limits]
        standing = Standing(paired(table), bounded, counts, first_look(len(table)), 0.95, within)
        counts = np.minimum(standing.wanted(), most)
        if np.array_equal(counts, standing.counts):
            return standing


@pytest.mark.parametrize("focus", [None, 40])
def test_a_random_walk_crosses_the_boundary_as_often_as_was_allowed(focus):
    looks, rng, error = Looks(5, focus), np.random.default_rng(0), 0.05
    sums, crossed, runs = np.zeros(100_000), np.zeros(100_000, dtype=bool), 0
    while runs < 10**7:
        earlier, runs = runs, looks.after(runs)
        sums += np.sqrt(runs - earlier) * rng.standard_normal(len(sums))
        crossed |= sums > looks.z_score(runs, error) * np.sqrt(runs)
    assert crossed.mean() == pytest.approx(error, abs=0.003)


def test_the_chance_of_being_least_agrees_with_quadrature():
    gaps = [student(0.0, 0.0), student(0.5, 1.0), student(1.0, 2.0)]
    unrelated = [np.zeros(4), np.array([1.0, 1, -1, -1]), np.array([1.0, -1, 1, -1])]
    one, other = stats.norm(0.5, 1), stats.norm(1, 2)
    expected = [one.sf(0) * other.sf(0), one.expect(other.sf, ub=0), other.expect(one.sf, ub=0)]
    assert chances_of_least(gaps, unrelated, np.ones(3)) == pytest.approx(expected, abs=0.025)
    assert chances_of_least(gaps, unrelated, np.array([1, 1, 0])) == pytest.approx([0.69, 0.31, 0], abs=0.025)


def test_designs_just_beyond_the_distance_are_seldom_chosen_and_take_fewer_runs_than_kn():
    rng, means = np.random.default_rng(0), np.array([0] + [1.001] * 11)
    ends = [raced(means[:, None] + 2 * rng.standard_normal((12, 1500)), 1.0) for _ in range(40)]
    assert all(end.is_shown for end in ends)
    assert sum(end.incumbent != 0 for end in ends) <= 4
    assert np.mean([end.counts.sum() for end in ends]) < 490


def test_a_design_that_looks_best_until_its_rare_bad_run_is_seldom_chosen():
    rng, chances = np.random.default_rng(0), np.array([[0.05], [0.05], [0.05], [0.15]])
    wrong = 0
    for _ in range(25):
        table = np.array([[0], [0.2], [0.4], [-0.9]]) + 20 * (rng.random((4, 1500)) < chances)
        wrong += raced(table + rng.standard_normal(table.shape), 1.0).incumbent == 3
    assert wrong <= 4


def test_a_disaster_that_the_first_runs_mostly_miss_is_waited_for():
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(40):  # 15 first runs miss it in 18 of these
        table = np.array([[0], [-0.45]]) + np.array([[0], [30]]) * (rng.random((2, 1500)) < 0.05)
        wrong += raced(table + rng.standard_normal(table.shape), 1.0).incumbent == 1
    assert wrong <= 5


def test_a_lead_that_would_stand_a_disaster_needs_no_further_runs():
    table = np.array([[0], [50]]) + np.random.default_rng(0).standard_normal((2, 1500))
    assert raced(table, 1.0).counts.tolist() == [15, 15]


def test_a_noisy_best_design_gets_the_runs_and_its_quiet_rivals_few():
    rng, means, deviations = np.random.default_rng(0), np.array([0] + [1.5] * 7), np.array([4] + [1] * 7)
    ends = [raced((means + deviations * rng.standard_normal((1500, 8))).T, 1.0) for _ in range(5)]
    assert np.median([end.counts[0] / end.counts[1:].mean() for end in ends]) > 3


def test_runs_are_paired_only_where_a_seed_gives_them_something_in_common():
    rng = np.random.default_rng(0)
    own, common = rng.standard_normal((2, 400)), 5 * rng.standard_normal(400)
    for table, error in [(own, np.sqrt(1 / 100 + 1 / 400)), (own + common, np.sqrt(2 / 100))]:
        gap = Paired([table[0], table[1, :100]]).gaps(0, {1: 100})[1]
        assert gap.value == pytest.approx(table[1, :100].mean() - table[0, : 400 if table is own else 100].mean())
        assert gap.reach(1, 1.0) == pytest.approx(error, rel=0.2)


def test_a_far_worse_design_with_far_more_noise_does_not_slow_the_others():
    rng = np.random.default_rng(0)
    table = np.array([[0], [3], [4], [1000]]) + np.array([[1], [1], [1], [100]]) * rng.standard_normal((4, 1500))
    assert raced(table, 1.0).counts.sum() < 100


def test_wins_that_agree_at_first_are_not_taken_for_exact():
    end = raced(np.zeros((2, 1500)), 0.05)
    assert end.is_shown
    assert end.counts.min() >= 3 / 0.05


def test_a_better_design_that_lies_on_its_limit_keeps_the_selection_open_and_runs_alone():
    rng = np.random.default_rng(0)
    table, loads = (np.array(means)[:, None] + rng.standard_normal((2, 1500)) for means in ([0, 10], [0, -10]))
    loads[0] = np.tile([1.0, -1.0], 750)
    end = raced(table, 1.0, [(loads, 0.0)])
    assert (end.is_shown, end.incumbent, end.counts.tolist()) == (False, 1, [1500, 15])
