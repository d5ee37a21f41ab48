import json

import moocore
import numpy as np
import pytest

import gpbo

SQUARE = {"x": (0, 1), "y": (0, 1)}


def expected(params):
    """The front is served = x², at y = 0.3. It is hollow, so no weighted sum would find its middle."""
    return {"cost": params["x"], "served": params["x"] ** 2 - 2 * (params["y"] - 0.3) ** 2, "heat": params["x"]}


def simulate(params, seed):
    luck = np.random.default_rng([seed, int(1e9 * params["x"])]).normal(0, 0.03, 3)
    return {name: mean + error for (name, mean), error in zip(expected(params).items(), luck, strict=True)}


@pytest.fixture(scope="module")
def found():
    return gpbo.pareto(simulate, SQUARE, minimize="cost", maximize="served", worst={"served": 0}, budget=80)


def test_the_front_is_ordered_undominated_and_close_to_the_true_one(found):
    believed = np.array([[member.metrics[name].value for name in ("cost", "served")] for member in found.front])
    assert 6 <= len(believed) <= 10 and np.all(np.diff(believed, axis=0) > 0)
    true = [[*expected(member.params).values()][:2] for member in found.front]
    # The whole front has 1/3, and its best ten points about 0.29.
    assert moocore.hypervolume(true, ref=[1, 0], maximise=[False, True]) > 0.26


def test_each_member_was_repeated_and_its_intervals_hold(found):
    held = []
    for member in found.front:
        assert member.runs == sum(trial.params == member.params for trial in found.trials) >= 2
        held += [
            member.metrics[name].interval[0] <= true <= member.metrics[name].interval[1]
            for name, true in expected(member.params).items()
        ]
    assert np.mean(held) >= 0.85


def test_the_knee_stands_for_the_result_and_all_of_it_is_json(found):
    assert [member.is_knee for member in found.front].count(True) == 1
    assert (found.params, found.value) == (found.knee.params, found.knee.metrics["cost"].value)
    plain = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert [member["params"] for member in plain["front"]] == [member.params for member in found.front]


def test_members_that_noise_hides_from_each_other_are_named(found):
    def noisy(params, seed):
        return dict(zip("ab", np.random.default_rng([seed, 1]).normal([params["x"], -params["x"]], 0.5), strict=True))

    front = gpbo.pareto(noisy, {"x": (0, 1)}, minimize=["a", "b"], budget=40).front
    assert any(member.alike for member in front)
    assert all(place in front[other].alike for place, member in enumerate(front) for other in member.alike)
    assert len(found.front) - 1 not in found.front[0].alike


def test_only_a_limit_that_cuts_the_front_short_binds():
    limits = ["heat <= 0.6", "served >= -0.5"]
    found = gpbo.pareto(simulate, SQUARE, minimize="cost", maximize="served", require=limits, budget=50)
    assert 0.5 < max(member.params["x"] for member in found.front) <= 0.6
    assert min(member.feasible for member in found.front) >= 0.95
    assert [limit.binds for limit in found.limits] == [True, False]


def test_no_front_is_offered_where_nothing_meets_the_limits():
    found = gpbo.pareto(simulate, SQUARE, minimize="cost", maximize="served", require="heat <= -1", budget=20)
    assert found.front == [] and found.knee is None and repr(found).startswith("No setting was shown")


def test_four_objectives_without_noise_give_exact_members():
    corners = {"a": (0, 0), "b": (0, 1), "c": (1, 0), "d": (1, 1)}

    def distances(params):
        return {name: (params["x"] - x) ** 2 + (params["y"] - y) ** 2 for name, (x, y) in corners.items()}

    front = gpbo.pareto(distances, SQUARE, minimize=list(corners), budget=30).front
    assert len(front) >= 5
    for member in front:
        assert member.metrics["d"].interval == pytest.approx([distances(member.params)["d"]] * 2)
