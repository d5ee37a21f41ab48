"""A periodic range, from its definition to the answer."""

import numpy as np
import pytest

import gpbo
from acquisitions.domain import Domain
from acquisitions.maximiser import polish
from gpbo.analysis.comparison.statistics import scatter
from gpbo.problem.space import Space
from gpbo.strategies.bayes.candidates import around
from gpbo.strategies.bayes.region import level_set
from gpbo.study.reading.advice import range_texts
from gpbo.study.stored import stored_result
from gpbo.surrogate.kernel import Features

HEADING = gpbo.Real(0, 360, periodic=True)
HOURS = gpbo.Real(0, 24, step=1, periodic=True)
PERIODIC = np.array([True, False])


def drag(params, seed, best=0.0):
    noise = 0.05 * np.random.default_rng([seed, int(1e6 * params["heading"])]).normal()
    return 1 - np.cos(np.radians(params["heading"] - best)) + (params.get("trim", 0.5) - 0.5) ** 2 + noise


def degrees_between(one, other):
    return abs((one - other + 180) % 360 - 180)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [((1, 360), {"log": True}, "no log scale"), ((0, 23), {"step": 2}, "does not divide"), ((5, 5), {}, "one period")],
)
def test_a_range_that_cannot_join_up_is_refused(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        gpbo.Real(*arguments, periodic=True, **options)


def test_steps_leave_out_the_upper_end_and_values_are_taken_round():
    space = Space({"hour": HOURS, "heading": HEADING})
    hours = space.rows(np.tile(np.linspace(-1, 2, 500)[:, None], 2))[:, 0]
    assert set(hours) == set(range(24))
    assert space.check({"hour": 24, "heading": 370.1}) == {"hour": 0, "heading": 10.1}
    assert space.check({"hour": -1, "heading": -0.5}) == {"hour": 23, "heading": 359.5}


def test_the_kernel_sees_chords_of_a_circle():
    points = np.random.default_rng(0).random((20, 3))
    columns = Features(np.array([0, 2, 0]), periodic=np.array([True, False, False]))(points)
    gaps = points[:, None] - points
    choices = np.floor(2 * points[:, 1])
    squares = np.sin(np.pi * gaps[..., 0]) ** 2 / 3 + (choices[:, None] != choices) + gaps[..., 2] ** 2
    assert np.square(columns[:, None] - columns).sum(axis=2) == pytest.approx(squares)


def test_steps_and_climbs_pass_through_the_ends():
    rng, start = np.random.default_rng(0), np.array([0.01, 0.01])
    steps = around(start[None], 0.2, np.ones(2, dtype=bool), 400, rng, PERIODIC)
    assert (steps[:, 0] > 0.8).any() and steps[:, 0].min() > 0 and steps[:, 1].min() == 0
    domain = Domain(np.zeros(2), np.ones(2), np.ones(2, dtype=bool), periodic=PERIODIC)
    top = polish(lambda points: np.cos(2 * np.pi * (points + 0.1)).sum(axis=1), domain, start, rng)
    assert top == pytest.approx([0.9, 0], abs=1e-3)


def test_the_trust_region_is_the_same_on_the_ends_as_in_the_middle():
    space, regions = Space({"heading": HEADING, "trim": (0, 1)}), []
    for centre in np.array([[0.5, 0.5], [0.01, 0.5]]):

        def excess(points, centre=centre):
            return np.square(np.sin(np.pi * (points - centre))) @ [1, 4] - 0.1

        regions.append(level_set(space, excess, centre, centre[None], None, np.random.default_rng(0)))
    assert regions[1].axes == pytest.approx(regions[0].axes, abs=1e-6)
    assert regions[1].contains(np.array([[0.97, 0.5], [0.5, 0.5]])).tolist() == [True, False]


@pytest.mark.parametrize("strategy", ["auto", "ucb/hrms3x3"])
def test_an_optimum_on_the_ends_is_found_mapped_and_no_bound(strategy):
    result = gpbo.minimize(drag, {"heading": HEADING, "trim": (0, 1)}, budget=60, strategy=strategy)
    assert degrees_between(result.params["heading"], 0) < 25 and "heading (" not in " ".join(result.notes)
    ends = [{"heading": heading, "trim": 0.5} for heading in (0, 360, 720)]
    assert np.ptp([*result.surrogate.predict(ends), result.surrogate.noise(ends)], axis=1) == pytest.approx(0, abs=1e-7)
    low, high = result.ranges(within=0.5)["heading"]
    assert (low, high) == pytest.approx((300, 60), abs=20)


def test_runs_on_one_side_inform_the_other_and_the_range_says_where_it_passes():
    study = gpbo.Study({"heading": HEADING})
    for seed, heading in enumerate([*np.linspace(0, 300, 40), 0, 0]):
        study.add({"heading": heading}, drag({"heading": heading}, seed))
    result = study.result()
    assert result.surrogate.predict([{"heading": 355}])[0] == pytest.approx(0, abs=0.1)
    assert range_texts(result)["heading"].endswith("(through 360)")
    assert result.ranges(within=5)["heading"] == (0, 360)
    assert not any("bound" in note for note in result.notes)


@pytest.mark.parametrize("parameter", [HEADING, gpbo.Real(0, 360, step=5, periodic=True)])
def test_a_gradient_search_walks_through_the_ends(parameter):
    space, start = {"heading": parameter, "trim": (0, 1)}, {"heading": 30, "trim": 0.4}
    result = gpbo.minimize(lambda p, seed: drag(p, seed, best=320), space, budget=1500, strategy="rspsa", start=start)
    assert degrees_between(result.params["heading"], 320) < 15
    assert all(0 <= trial.params["heading"] <= 360 for trial in result.trials)


def test_a_stored_study_keeps_it_and_may_gain_it(tmp_path):
    path = tmp_path / "study.db"
    gpbo.minimize(drag, {"heading": (0, 360)}, budget=10, strategy="random", path=path)
    gpbo.minimize(drag, {"heading": HEADING}, budget=14, strategy="random", path=path)
    result = stored_result(path)
    assert result.runs == 14 and result.evidence.problem.space.parameters["heading"] == HEADING


def test_answers_on_both_sides_of_the_ends_do_not_scatter():
    assert scatter(np.array([[0.99], [0.01], [0.0]]), np.array([False]), np.array([True])) == pytest.approx(0.01)
