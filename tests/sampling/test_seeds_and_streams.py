import numpy as np
import pytest
from scipy import stats

from sampling.seeds import nth_seeds
from sampling.streams import Stream


def test_seeds_from_the_front_and_the_back_never_collide_and_spread_over_their_range():
    seeds = nth_seeds(3, np.arange(-200_000, 200_000))  # as many independent draws would collide about 37 times
    assert len(np.unique(seeds)) == len(seeds)
    assert seeds.min() >= 0 and seeds.max() < 2**31
    assert stats.kstest(seeds / 2**31, "uniform").pvalue > 0.001


def test_a_seed_depends_on_its_position_and_the_study_alone():
    assert nth_seeds(3, np.array([7])) == nth_seeds(3, np.arange(10))[7]
    assert not set(nth_seeds(3, np.arange(1000))) & set(nth_seeds(4, np.arange(1000)))


def test_a_stream_is_decided_by_its_seed_and_name_and_unrelated_to_others():
    keys = [(1, "wind"), (1, "wind"), (1, "radar"), (2, "wind")]
    wind, again, *others = (Stream(*key).normals(2000) for key in keys)
    assert np.array_equal(wind, again)
    assert np.abs(np.corrcoef(wind, others)[0, 1:]).max() < 0.08


def test_an_antithetic_stream_mirrors_every_kind_of_draw():
    def draws(stream):
        return np.array([stream.uniform(2, 6), stream.normal(10, 3), *stream.uniforms(2), *stream.normals(2)])

    plain, mirrored = draws(Stream(5, "wind")), draws(Stream(5, "wind", antithetic=True))
    assert (plain + mirrored) / 2 == pytest.approx([4, 10, 0.5, 0.5, 0, 0])
    assert np.all(plain != mirrored)


def test_single_draws_have_the_distribution_that_was_asked_for():
    stream = Stream(0, "wind")
    assert stats.kstest([stream.uniform(2, 6) for _ in range(1000)], stats.uniform(2, 4).cdf).pvalue > 0.001
    assert stats.kstest([stream.normal(10, 3) for _ in range(1000)], stats.norm(10, 3).cdf).pvalue > 0.001


@pytest.mark.parametrize("max_seed", [1, 2, 3, 100, 256, 257, 32_767])
def test_small_seeds_are_a_shuffle_of_all_from_one_to_the_largest(max_seed):
    for study_seed in range(5):
        seeds = nth_seeds(study_seed, np.arange(max_seed), max_seed)
        assert sorted(seeds) == list(range(1, max_seed + 1))
        assert np.array_equal(nth_seeds(study_seed, -1 - np.arange(max_seed), max_seed), seeds[::-1])


def test_small_seeds_spread_over_their_range_and_differ_between_studies():
    seeds, others = (nth_seeds(study_seed, np.arange(2000), 900_000_000) for study_seed in (0, 1))
    assert stats.kstest(seeds / 900_000_000, "uniform").pvalue > 0.001 and not set(seeds) & set(others)


def test_a_largest_seed_that_rules_out_none_changes_nothing():
    assert np.array_equal(nth_seeds(3, np.arange(99), 2**32 - 1), nth_seeds(3, np.arange(99)))
