import numpy as np
import pytest

import gpbo
from gpbo.study.importing import import_table
from gpbo.study.stored import stored_result
from gpbo.study.study import engine_of

UNIT = {"x": (0, 1)}


def simulate(params, seed):
    luck = np.random.default_rng([seed, int(1e9 * params["x"])]).normal(0, 0.02, 2)
    return {"cost": params["x"] + luck[0], "late": 1 - params["x"] + luck[1]}


def test_a_limit_added_to_a_stored_study_uses_its_runs_and_stays_until_it_is_lifted(tmp_path):
    path = tmp_path / "study.db"
    options = {"objective": "cost", "budget": 30, "path": path, "strategy": "random"}
    assert gpbo.minimize(simulate, UNIT, **options).params["x"] < 0.2
    limited = gpbo.minimize(lambda params: 1 / 0, UNIT, require="late <= 0.5", **options)
    assert limited.runs == 30 and limited.meets_limits and 0.5 <= limited.params["x"] < 0.7
    assert stored_result(path).params == gpbo.minimize(simulate, UNIT, **options).params == limited.params
    with pytest.raises(ValueError, match="cannot honour limits"):
        gpbo.Study(UNIT, path=path, strategy="ei/ss")
    assert gpbo.minimize(simulate, UNIT, require=[], **options).params["x"] < 0.2


def test_a_limit_on_a_metric_that_earlier_runs_lack_is_not_taken_as_met(tmp_path):
    options = {"objective": "cost", "path": tmp_path / "study.db"}
    gpbo.minimize(lambda params: {"cost": params["x"]}, UNIT, budget=6, **options)
    with pytest.raises(ValueError, match="no run has given 'late'"):
        gpbo.minimize(simulate, UNIT, budget=6, require="late <= 0.5", **options)
    result = gpbo.minimize(simulate, UNIT, budget=30, **options)
    assert result.failed == 0 and result.params["x"] >= 0.5


@pytest.mark.slow
@pytest.mark.parametrize("goal", [{"objective": "cost", "require": "late <= 0.5"}, {"minimize": ["cost", "late"]}])
def test_a_study_that_is_reopened_at_every_run_has_the_trials_of_an_unbroken_one(tmp_path, goal):
    unbroken = gpbo.Study(UNIT, budget=21, **goal)
    gpbo.Study(UNIT, budget=21, path=tmp_path / "study.db", **goal)
    for _ in range(21):
        for study in (unbroken, reopened := gpbo.Study(UNIT, budget=21, path=tmp_path / "study.db")):
            (trial,) = study.ask()
            study.tell(trial, simulate(trial.params, trial.seed))
    assert reopened.trials == unbroken.trials
    assert stored_result(tmp_path / "study.db").to_dict() == unbroken.result().to_dict()


@pytest.mark.parametrize("misspelt", [{"require": "laet <= 0.5"}, {"objective": "cost + laet"}, {"objective": "laet"}])
def test_a_misspelt_metric_stops_the_study_after_one_run_which_counts_once_it_is_mended(tmp_path, misspelt):
    options = {"objective": "cost", "budget": 4, "path": tmp_path / "study.db"}
    with pytest.raises(ValueError, match=r"did you mean 'late'\? The metrics are 'cost', 'late'") as caught:
        gpbo.minimize(simulate, UNIT, **options | misspelt)
    (first,) = (trial for trial in caught.value.study.trials if trial.status != "pending")
    result = gpbo.minimize(
        simulate, UNIT, **options | {key: text.replace("laet", "late") for key, text in misspelt.items()}
    )
    assert (result.runs, result.failed) == (4, 0) and result.trials[0].metrics == first.metrics


def test_telling_a_run_without_a_metric_that_none_has_given_raises_and_keeps_it():
    study = gpbo.Study(UNIT, objective="cost", require="laet <= 0.5")
    with pytest.raises(ValueError, match="Trial 0 is kept"):
        study.tell(study.ask()[0], {"cost": 1, "late": 2})
    assert study.trials[0].metrics == {"cost": 1, "late": 2}


def test_the_words_of_an_error_never_make_a_failed_run_count(tmp_path):
    study = gpbo.Study({"x": (0, 1)}, objective="cost + late", path=tmp_path / "study.db")
    (tmp_path / "runs.csv").write_text("x,cost,late,error\n0,0,0,there is no metric file")
    import_table(engine_of(study), tmp_path / "runs.csv")
    assert [trial.status for trial in gpbo.Study({"x": (0, 1)}, path=tmp_path / "study.db").trials] == ["failed"]
