"""Studies that earlier releases stored, by fixtures/studies.py. Never remake them: each format has its own."""

import json
import runpy
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from gpbo.storage.database import FORMAT
from gpbo.study.stored import stored_result, stored_study

FIXTURES = Path(__file__).parent / "fixtures"
studies = SimpleNamespace(**runpy.run_path(str(FIXTURES / "studies.py")))
MIDWAY = [(1, "auto"), (1, "rspsa"), *((2, name) for name in studies.STUDIES)]
FILES = [(*study, "midway") for study in MIDWAY] + [(2, name, "finished") for name in studies.STUDIES]


@pytest.fixture
def copy_of(tmp_path, caplog):
    """Whatever is done with the copy must give no warning."""

    def copy(version, name, stage, to="study.db"):
        return shutil.copy(FIXTURES / f"format-{version}-{name}-{stage}.db", tmp_path / to)

    yield copy
    assert not caplog.get_records("call")


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def next_proposal(path):
    """The queued runs are made first, as they were proposed before the study was cut off."""
    study = stored_study(path)
    for trial in study.pending + study.ask(study.status().queued):
        study.tell(trial, studies.simulate(trial.params, trial.seed))
    trials = study.ask(1) + study.ask(study.status().queued)
    return [(trial.params, trial.seed) for trial in trials], study.status().incumbent.value


@pytest.mark.parametrize(("version", "name", "stage"), FILES)
def test_every_run_is_read_as_it_was_stored_and_reading_changes_nothing(copy_of, version, name, stage):
    path = copy_of(version, name, stage)
    content = path.read_bytes()
    rows = query(path, "SELECT id, seed, role, step, status, value, params, metrics FROM trials ORDER BY id")
    expected = [(*row[:-2], json.loads(row[-2]), json.loads(row[-1])) for row in rows]
    result = stored_result(path)
    found = [(t.id, t.seed, t.role, t.step, t.status, t.value, t.params, t.metrics) for t in result.trials]
    assert found == expected and len(found) > 30
    assert result.stop_reason == {"midway": "unfinished", "finished": "budget"}[stage]
    assert query(path, "PRAGMA user_version") == [(version,)] and path.read_bytes() == content


@pytest.mark.parametrize(("version", "name", "stage"), FILES)
def test_a_study_goes_on_to_a_good_answer_and_keeps_its_runs(copy_of, version, name, stage):
    path = copy_of(version, name, stage)
    earlier = [trial for trial in stored_study(path).trials if trial.status == "ok"]
    budget = studies.STUDIES[name][1]["budget"] + 10 * (stage == "finished")
    result = studies.run(name, path, budget=budget)
    assert list(result.trials[: len(earlier)]) == earlier and (result.runs, result.stop_reason) == (budget, "budget")
    assert query(path, "PRAGMA user_version") == [(FORMAT,)]
    if name == "front":
        assert len(result.front) >= 3
    else:
        assert result.params == pytest.approx({"x": 0.6 if name == "limits" else 0.7, "y": 0.3}, abs=0.12)


@pytest.mark.parametrize(("version", "name"), MIDWAY)
def test_the_stored_state_shapes_the_next_proposal(copy_of, version, name):
    path, blank = copy_of(version, name, "midway"), copy_of(version, name, "midway", to="blank.db")
    query(blank, "UPDATE documents SET content = '{}' WHERE name = 'state'")
    is_dropped = (version, name) == (1, "auto")  # by the migration
    assert (next_proposal(path) == next_proposal(blank)) == is_dropped


@pytest.mark.parametrize("name", ["auto", "rspsa", "limits"])
def test_a_finished_study_gives_the_answer_that_it_gave_then(copy_of, name):
    then = json.loads((FIXTURES / "format-2-answers.json").read_text(encoding="utf-8"))[name]
    result = stored_result(copy_of(2, name, "finished"))
    assert result.params == pytest.approx(then["params"])
    assert then["interval"][0] <= result.value <= then["interval"][1]
