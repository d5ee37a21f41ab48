"""Every strategy on a space with steps, a catalogue, derived values, conditions and linear constraints."""

import numpy as np
import pytest

import gpbo
from gpbo import Choice, Derived, Int, Real
from gpbo.problem.space import Space
from gpbo.strategies.bayes.models import Models
from gpbo.study.study import engine_of

SPACE = {
    "green": Int(10, 80, step=5),
    "gain": Real(0, 1, step=0.05),
    "pipe": Choice([15, 22, 28, 35, 54], ordered=True),
    "red": Derived("90 - green"),
    **dict.fromkeys(["sand", "clay", "silt"], (0, 1)),
}
CONDITIONAL = {**SPACE, "gap": Real(1, 6, when="pipe >= 28")}
CONSTRAINTS = ["sand + clay + silt == 1", "red >= 30 + 20 * gain"]


def simulate(params, seed):
    loss = (params["green"] / 40 - 1) ** 2 + (params["sand"] - 0.6) ** 2 + params["gain"] + (params.get("gap") or 2) / 9
    return loss + 0.02 * np.random.default_rng(seed).normal()


@pytest.mark.parametrize("strategy", ["auto", "random", "ei/ss", "ts/ms3", "ucb/hrms3x3", "spsa", "rspsa"])
def test_every_run_and_the_answer_are_as_posed(strategy):
    is_conditional = not strategy.endswith("spsa")
    space, budget = (CONDITIONAL, 16) if is_conditional else (SPACE, 200)
    result = gpbo.minimize(simulate, space, constraints=CONSTRAINTS, strategy=strategy, budget=budget)
    for p in (result.params, *(trial.params for trial in result.trials)):
        assert p["green"] in range(10, 81, 5)
        assert p["gain"] == round(p["gain"] * 20) / 20
        assert p["red"] == 90 - p["green"] >= 30 + 20 * p["gain"]
        assert p["sand"] + p["clay"] + p["silt"] == pytest.approx(1, abs=5e-10)
        assert not is_conditional or (p["gap"] is None) == (p["pipe"] < 28)
    assert len({trial.params["sand"] for trial in result.trials}) > 6


@pytest.mark.parametrize(("strategy", "budget"), [("auto", 40), ("rspsa", 600)])
def test_the_simplex_is_searched_from_a_start(strategy, budget):
    def blend(p, seed):
        return (p["sand"] - 0.7) ** 2 + (p["clay"] - 0.3) ** 2 + 0.005 * np.random.default_rng(seed).normal()

    start, options = {"sand": 0.25, "clay": 0.25, "silt": 0.5}, {"strategy": strategy, "budget": budget}
    result = gpbo.minimize(blend, dict.fromkeys(start, (0, 1)), constraints=CONSTRAINTS[0], start=start, **options)
    assert list(result.params.values()) == pytest.approx([0.7, 0.3, 0], abs=0.1)
    assert result.gain.established


def test_the_trust_region_lies_flat_in_a_simplex():
    space, rng = Space(dict.fromkeys("abc", (0, 1)), "a + b + c == 1"), np.random.default_rng(0)
    study = gpbo.Study(space.parameters, constraints=space.constraints)
    for point in space.domain.draw(30, rng):
        study.add(space.decode(point), np.sum((point - [0.5, 0.3, 0.2]) ** 2) + rng.normal(0, 0.002))
    axes = Models.of(engine_of(study).history(), gpbo.Auto(), {}, local=True).level_set.axes
    assert np.sum(np.linalg.norm(axes, axis=1) > 0.05) == 2
    assert np.abs(axes.sum(axis=1)).max() < 1e-4


def run_on(study, count):
    for _ in range(count):
        (trial,) = study.ask()
        study.tell(trial, simulate(trial.params, trial.seed))
    return study


def test_a_stored_study_keeps_its_constraints_and_goes_on_as_an_unbroken_one(tmp_path):
    unbroken = run_on(gpbo.Study(CONDITIONAL, constraints=CONSTRAINTS, budget=30), 30)
    run_on(gpbo.Study(CONDITIONAL, constraints=CONSTRAINTS, budget=30, path=tmp_path / "s.db"), 22)
    assert run_on(gpbo.Study(CONDITIONAL, budget=30, path=tmp_path / "s.db"), 8).trials == unbroken.trials


def test_stored_constraints_are_dropped_by_an_empty_list(tmp_path):
    run_on(gpbo.Study(SPACE, constraints=CONSTRAINTS, strategy="random", path=tmp_path / "s.db"), 2)
    (trial,) = gpbo.Study(SPACE, constraints=[], path=tmp_path / "s.db").ask()
    assert sum(trial.params[name] for name in ("sand", "clay", "silt")) != pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        ({"red": Derived("100 - green")}, lambda p: True),
        ({"gap": (1, 6)}, lambda p: p["gap"] is None),
        ({"gap": Real(1, 6, when="pipe >= 54")}, lambda p: False),
        ({"green": Int(10, 80, step=10), "gain": (0, 1)}, lambda p: False),
    ],
)
def test_an_edited_space_keeps_the_old_runs_and_models_those_that_it_still_has(tmp_path, change, lost):
    before = run_on(gpbo.Study(CONDITIONAL, strategy="random", path=tmp_path / "s.db"), 12).trials
    result = run_on(gpbo.Study(CONDITIONAL | change, path=tmp_path / "s.db"), 4).result()
    assert result.trials[:12] == before
    unplaced = np.isnan(result.evidence.history.runs["point"][:12]).any(axis=1)
    assert unplaced.tolist() == [lost(trial.params) for trial in before]
