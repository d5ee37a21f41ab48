import numpy as np
import pytest

from gpbo import Choice, Derived, Int, Real, Study

UNIT = (0, 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("space", "condition"),
    [
        ({"dose": UNIT}, "dose > 0"),
        ({"dose": UNIT}, "dose == 1"),
        ({"dose": (-1, 2)}, "dose != 0"),
        ({"dose": Real(1e-3, 9, log=True)}, "dose == 0.3"),
        ({"dose": UNIT}, "0.5 < dose < 0.5001"),
        ({"dose": Int(0, 10_000)}, "dose > 0"),
        ({"mode": Choice(range(60))}, "mode == 17"),
        (dict.fromkeys("abcdef", UNIT) | {"total": Derived("a + b + c + d + e + f")}, "total > 0"),
        ({"a": UNIT, "dose": Real(0, 1, when="a == 0")}, "dose == 0"),
    ],
)
def test_the_first_runs_try_both_sides_of_a_condition(space, condition, seed):
    study = Study(space | {"gain": Real(0, 1, when=condition)}, seed=seed, strategy="ucb/ss")
    design = [trial.params for trial in study.ask(5 * len(space) + 30) if trial.step == 0]
    assert {params["gain"] is None for params in design} == {True, False}


def test_a_small_side_is_tried_within_the_constraints():
    space = {"a": UNIT, "b": UNIT, "dose": UNIT, "gain": Real(0, 1, when="dose > 0")}
    trials = Study(space, constraints=["a + b + dose == 1", lambda p: p["a"] > 0.2], strategy="ucb/ss").ask(20)
    assert any(trial.params["dose"] == 0 for trial in trials)
    assert all(p["a"] > 0.2 and p["a"] + p["b"] + p["dose"] == pytest.approx(1) for p in (t.params for t in trials))


@pytest.mark.parametrize("strategy", ["auto", "ucb/ss"])
def test_a_jump_where_a_condition_turns_is_not_smoothed_away(strategy):
    """Any dose costs at least 0.3 more than none, though more of it is better than less."""
    space, rng = {"dose": UNIT, "gain": Real(0, 1, when="dose > 0")}, np.random.default_rng(0)
    study = Study(space, strategy=strategy)
    for dose in [0.0] * 5 + np.linspace(0.001, 1, 40).tolist():
        params = {"dose": dose, "gain": rng.random() if dose else None}
        study.add(params, (dose > 0) * (1.2 - 0.9 * dose) + rng.normal(0, 0.1))
    result = study.result()
    assert result.params["dose"] == 0
    sides = [{"dose": 0, "gain": None}, {"dose": 0.001, "gain": 0.5}]
    assert result.surrogate.predict(sides)[0] == pytest.approx([0, 1.2], abs=0.15)
