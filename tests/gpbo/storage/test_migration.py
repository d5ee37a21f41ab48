import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from gpbo.storage.database import FORMAT
from gpbo.study.stored import stored_result, stored_study

FIRST = Path(__file__).parent / "fixtures" / "format-1.db"
# Dies as it is about to commit. The cache is too small for the change, so part of that has reached the file.
DYING = """
import os, sqlite3, sys
from gpbo.study.stored import stored_study

def connect(*arguments, plain=sqlite3.connect, **options):
    connection, writes = plain(*arguments, **options), []
    connection.execute("PRAGMA cache_size = 1")
    def watch(statement):
        writes.append(statement.startswith("PRAGMA user_version ="))
        if statement == "COMMIT" and any(writes):
            os._exit(9)
    connection.set_trace_callback(watch)
    return connection

sqlite3.connect = connect
stored_study(sys.argv[1]).tell(21, {"profit": 1.0, "log": "x" * 200_000})
"""


def query(path, statement, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement, values).fetchone()


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(FIRST, tmp_path))


def test_reading_leaves_the_first_format_as_it_is_and_the_first_change_raises_it(path):
    before = stored_result(path).trials
    assert path.read_bytes() == FIRST.read_bytes()
    stored_study(path).tell(21, {"profit": 1.0})
    assert query(path, "PRAGMA user_version") == (FORMAT,)
    assert stored_study(path).trials[:21] == before[:21]


def test_a_change_that_is_refused_does_not_raise_the_format(path):
    with pytest.raises(ValueError, match="no trial 99"):
        stored_study(path).tell(99, 1.0)
    assert query(path, "PRAGMA user_version") == (1,)


def test_a_process_that_dies_while_raising_the_format_leaves_the_first_format_whole(path):
    before = stored_study(path).trials
    assert subprocess.run([sys.executable, "-c", DYING, path], check=False).returncode == 9
    assert path.read_bytes() != FIRST.read_bytes() and Path(f"{path}-journal").exists()
    study = stored_study(path)
    assert study.trials == before and path.read_bytes() == FIRST.read_bytes()
    study.tell(21, {"profit": 1.0})
    assert query(path, "PRAGMA user_version") == (FORMAT,)


def test_a_definition_that_says_more_than_this_version_understands_is_refused(path):
    (text,) = query(path, "SELECT content FROM documents WHERE name = 'definition'")
    later = json.dumps(json.loads(text) | {"fidelity": "days"})
    query(path, "UPDATE documents SET content = ? WHERE name = 'definition'", later)
    with pytest.raises(ValueError, match=r"uses fidelity.*upgrade gpbo"):
        stored_study(path)
