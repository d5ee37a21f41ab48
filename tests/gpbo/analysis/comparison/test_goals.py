from dataclasses import replace

import numpy as np
import pytest

import gpbo

UNIT = {"x": (0, 1)}
QUICK = {"strategies": ["auto", "random"], "budget": 12, "repeats": 2, "scoring_runs": 10}


def simulate(params, seed):
    return {"cost": params["x"], "late": 1 - params["x"] + np.random.default_rng(seed).normal(0, 0.01)}


def test_a_strategy_that_breaks_a_limit_cannot_lead_by_its_objective():
    comparison = gpbo.compare(simulate, UNIT, objective="cost", require="late <= 0.5", reference=0, **QUICK)
    assert all(study.params["x"] > 0.49 and study.within == 1 for study in comparison.studies)
    assert "within limits" in repr(comparison)
    leader = comparison.ranking[0].strategy
    cheated = [
        replace(study, outcome=0.0, within=0.0) if study.strategy == leader else study for study in comparison.studies
    ]
    assert replace(comparison._scores, studies=cheated).ranking[-1].strategy == leader


def test_a_recommendation_that_breaks_its_limit_is_found_out():
    comparison = gpbo.compare(
        simulate, UNIT, objective="cost", require="late <= -1", reference=0, **QUICK | {"repeats": 1}
    )
    assert [row.within for row in comparison.ranking] == [0, 0]


def test_fronts_are_scored_by_their_hypervolume():
    with pytest.raises(ValueError, match="give worst for 'late'"):
        gpbo.compare(simulate, UNIT, minimize=["cost", "late"], worst={"cost": 1}, **QUICK)
    comparison = gpbo.compare(simulate, UNIT, minimize=["cost", "late"], worst={"cost": 1, "late": 1}, **QUICK)
    # The whole front spans 1/2, and ten evenly spread points 5/11.
    assert all(0.3 < study.outcome < 0.465 for study in comparison.studies)
    assert "hypervolume" in repr(comparison) and "Higher is better" in repr(comparison)
