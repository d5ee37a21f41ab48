import json
import pickle
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import gpbo
from gpbo.storage.database import FORMAT
from gpbo.study.stored import stored_result, stored_study

# Never remake these files. A new format gets a new pair beside them.
FIXTURES = Path(__file__).parent / "fixtures"
FIELDS = ("id", "params", "seed", "antithetic", "role", "step", "status", "value", "sem", "metrics", "error")
UNIT = {"x": (0, 1)}


@pytest.mark.parametrize("version", [1])
def test_a_study_of_each_format_opens_whole_and_continues(tmp_path, version):
    path = shutil.copy(FIXTURES / f"format-{version}.db", tmp_path)
    expected = json.loads((FIXTURES / f"format-{version}.json").read_text(encoding="utf-8"))
    study = stored_study(path)
    assert [{field: getattr(trial, field) for field in FIELDS} for trial in study.trials] == expected["trials"]
    result = stored_result(path)
    assert result.strategy == "ucb/hrms3x3" and result.evidence.problem.direction == "maximize"
    assert result.gain is not None and result.evidence.strategy.beta == 1.5

    queued = study.ask(len(expected["queued"]))
    assert [[trial.params, trial.seed] for trial in queued] == expected["queued"]
    for trial in study.pending + study.ask(100):
        study.tell(trial, {"profit": 1.0})
    assert (study.result().runs, study.result().stop_reason) == (41, "budget")


def sqlite_file(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        for statement in statements:
            database.execute(statement)


def newer(path):
    shutil.copy(FIXTURES / "format-1.db", path)
    sqlite_file(path, f"PRAGMA user_version = {FORMAT + 1}")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (newer, "newer format .* upgrade gpbo"),
        (lambda path: sqlite_file(path, "CREATE TABLE addresses (name)"), "not a gpbo study"),
        (lambda path: path.write_text("x"), "not a gpbo study"),
        (lambda path: path.write_text("x,value\n" * 500), "not a gpbo study"),
        (lambda path: path.write_bytes(pickle.dumps(list(range(999)))), "not a gpbo study"),
        (lambda path: path.write_bytes((FIXTURES / "format-1.db").read_bytes()[:9000]), "damaged"),
    ],
)
def test_any_other_file_is_refused_and_left_untouched(tmp_path, make, message):
    path = tmp_path / "study.db"
    make(path)
    content = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        gpbo.minimize(lambda params: 0, UNIT, path=path)
    assert path.read_bytes() == content and list(tmp_path.iterdir()) == [path]


def test_an_empty_file_becomes_a_study_also_under_an_odd_name(tmp_path):
    path = tmp_path / "a b?mode=ro#100%.db"
    path.touch()
    gpbo.Study(UNIT, path=path).add({"x": 1}, 2)
    assert len(gpbo.Study(UNIT, path=path).trials) == 1 and list(tmp_path.iterdir()) == [path]


def test_a_choice_that_cannot_be_stored_is_refused_at_once(tmp_path):
    with pytest.raises(TypeError, match="cannot be stored"):
        gpbo.Study({"rule": gpbo.Choice([min, max])}, path=tmp_path / "study.db")


def test_a_study_that_is_replaced_while_open_is_not_written_to(tmp_path):
    study = gpbo.Study(UNIT, path=tmp_path / "study.db")
    (trial,) = study.ask()
    (tmp_path / "study.db").unlink()
    gpbo.Study(UNIT, path=tmp_path / "study.db")
    with pytest.raises(ValueError, match="replaced by another study"):
        study.tell(trial, 1)


@pytest.mark.parametrize("missing", [1, 2, 100, 2048, 4090, 4096, 5000])
def test_a_file_that_was_cut_short_is_said_to_be_damaged(tmp_path, missing):
    path, content = tmp_path / "study.db", (FIXTURES / "format-2-auto-midway.db").read_bytes()[:-missing]
    path.write_bytes(content)
    with pytest.raises(ValueError, match=r"study\.db is damaged"):
        stored_result(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE trials SET params = substr(params, 1, 9) WHERE id = 3",
        "UPDATE trials SET metrics = zeroblob(9) WHERE id = 3",
        "UPDATE queue SET params = '7'",
        "UPDATE documents SET content = substr(content, 1, 50) WHERE name = 'definition'",
    ],
)
def test_a_file_with_garbled_text_is_said_to_be_damaged(tmp_path, statement):
    sqlite_file(path := shutil.copy(FIXTURES / "format-1.db", tmp_path), statement)
    with pytest.raises(ValueError, match="is damaged"):
        stored_study(path)
