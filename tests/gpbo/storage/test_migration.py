import json
import shutil
import sqlite3
import subprocess
import sys
from collections import namedtuple
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest

import gpbo
from gpbo.storage.database import FORMAT
from gpbo.study.record import Queued
from gpbo.study.stored import stored_result, stored_study

FIRST = Path(__file__).parent / "fixtures" / "format-1.db"
SECOND = FIRST.with_name("format-2-auto-midway.db")
# Dies as it is about to commit. The cache is too small for the change, so part of that has reached the file.
DYING = """
import os, sqlite3, sys
from gpbo.study.stored import stored_study

def connect(*arguments, plain=sqlite3.connect, **options):
    connection, writes = plain(*arguments, **options), []
    sqlite3.Connection.execute(connection, "PRAGMA cache_size = 1")
    def watch(statement):
        writes.append(statement.startswith("PRAGMA user_version ="))
        if statement == "COMMIT" and any(writes):
            os._exit(9)
    connection.set_trace_callback(watch)
    return connection

sqlite3.connect = connect
study = stored_study(sys.argv[1])
study.tell(0, {study.problem.objective or "value": 1.0, "log": "x" * 200_000}, again=True)
"""


def query(path, statement, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement, values).fetchone()


@pytest.fixture(params=[1, 2])
def version(request):
    return request.param


@pytest.fixture
def path(tmp_path, version):
    path = Path(shutil.copy(FIRST if version == 1 else SECOND, tmp_path))
    assert query(path, "PRAGMA user_version") == (version,)
    return path


def layout(path):
    with closing(sqlite3.connect(path)) as database:
        return sorted(database.execute("SELECT name, sql FROM sqlite_master"))


def change(path):
    study = stored_study(path)
    return study.tell((study.pending or study.ask(1))[0], {study.problem.objective or "value": 1.0})


def test_reading_leaves_an_earlier_format_as_it_is_and_the_first_change_raises_it(path, tmp_path):
    content, before = path.read_bytes(), stored_result(path).trials
    assert path.read_bytes() == content
    told = change(path)
    gpbo.Study({"x": (0, 1)}, path=tmp_path / "new.db")
    assert query(path, "PRAGMA user_version") == (FORMAT,) and layout(path) == layout(tmp_path / "new.db")
    assert stored_study(path).trials[: told.id] == before[: told.id]


def test_old_runs_have_no_times_and_new_ones_beside_them_do(path):
    reader = stored_study(path)  # opened before the format is raised
    old = len(reader.trials)
    study = stored_study(path)
    study.tell(study.ask(1)[0], {study.problem.objective or "value": 1.0})
    assert [(t.started is None, t.seconds is None) for t in reader.trials] == [(True, True)] * old + [(False, False)]


def test_a_change_that_is_refused_does_not_raise_the_format(path, version):
    with pytest.raises(ValueError, match="no trial 999"):
        stored_study(path).tell(999, 1.0)
    assert query(path, "PRAGMA user_version") == (version,)


def test_a_process_that_dies_while_raising_the_format_leaves_the_earlier_one_whole(path):
    content, before = path.read_bytes(), stored_study(path).trials
    assert subprocess.run([sys.executable, "-c", DYING, path], check=False).returncode == 9
    assert path.read_bytes() != content and Path(f"{path}-journal").exists()
    study = stored_study(path)
    assert study.trials == before and path.read_bytes() == content
    change(path)
    assert query(path, "PRAGMA user_version") == (FORMAT,)


def test_a_definition_that_says_more_than_this_version_understands_is_refused(path):
    (text,) = query(path, "SELECT content FROM documents WHERE name = 'definition'")
    later = json.dumps(json.loads(text) | {"fidelity": "days"})
    query(path, "UPDATE documents SET content = ? WHERE name = 'definition'", later)
    with pytest.raises(ValueError, match=r"uses fidelity.*upgrade gpbo"):
        stored_study(path)


@pytest.mark.parametrize(
    ("statement", "feature"),
    [
        ("""UPDATE trials SET extras = '{"weather":"storm"}' WHERE id = 3""", "weather"),
        ("""UPDATE queue SET extras = '{"weather":"storm"}'""", "weather"),
        ("UPDATE trials SET role = 'rehearsal' WHERE id = 3", "rehearsal"),
        ("""UPDATE trials SET metrics = '{"cases":{"$":"sparse"}}' WHERE id = 3""", "sparse"),
        ("""UPDATE documents SET content = replace(content, '"low":', '"mirrored":true,"low":')""", "mirrored"),
        ("""UPDATE documents SET content = replace(content, '"Real"', '"Angle"')""", "Angle"),
    ],
)
def test_whatever_a_later_version_adds_to_this_format_is_refused_by_name(tmp_path, statement, feature):
    gpbo.Study({"x": (0, 1)}, strategy="random", path=(path := tmp_path / "study.db")).ask(4)
    query(path, statement)
    with pytest.raises(ValueError, match=rf"uses {feature}.*upgrade gpbo"):
        stored_study(path)


def test_a_new_field_of_a_trial_is_stored_without_a_new_format(tmp_path, monkeypatch):
    @dataclass(frozen=True)
    class Later(gpbo.Trial):
        weather: tuple[str, float] | None = None

    class LaterQueued(namedtuple("Fields", [*Queued._fields, "weather"], defaults=[None, ("storm", 3)])):
        labels = Queued.labels

    monkeypatch.setattr("gpbo.storage.rows.Trial", Later)
    monkeypatch.setattr("gpbo.study.record.Trial", Later)
    monkeypatch.setattr("gpbo.study.record.Queued", LaterQueued)
    (trial,) = gpbo.Study({"x": (0, 1)}, budget=1, strategy="random", path=tmp_path / "study.db").ask()
    assert stored_study(tmp_path / "study.db").trials == [trial] and trial.weather == ("storm", 3)


def test_a_series_among_the_metrics_is_stored_as_it_is(tmp_path):
    metrics = {"value": 1.0, "cases": [1, 2.5, float("inf")], "by_day": [[1, 2], [3, 4]]}
    gpbo.Study({"x": (0, 1)}, path=tmp_path / "study.db").add({"x": 0.5}, metrics)
    assert stored_study(tmp_path / "study.db").trials[0].metrics == metrics


def test_a_run_that_an_earlier_format_holds_as_lacking_a_metric_counts_once_it_has_it(path):
    metrics = json.dumps({stored_study(path).problem.objective or "value": 7.5})
    with closing(sqlite3.connect(path)) as database, database:
        lacking = "UPDATE trials SET status = 'failed', value = NULL, metrics = ?, error = ? WHERE id = 0"
        database.execute(lacking, (metrics, "there is no metric 'laet'"))
    assert stored_study(path).trials[0].value == 7.5
    change(path)
    assert stored_study(path).trials[0].value == 7.5
