"""A study's file while a database browser or a notebook has it open."""

import logging
import sqlite3
from contextlib import closing

import pytest

import gpbo
from gpbo.storage import waiting

UNIT = {"x": (0, 1)}


@pytest.fixture
def options(tmp_path):
    options = {"strategy": "random", "path": tmp_path / "study.db"}
    gpbo.minimize(lambda params: 1.0, UNIT, budget=5, **options)
    return options


@pytest.fixture
def other(options):
    with closing(sqlite3.connect(options["path"], isolation_level=None)) as connection:
        yield connection


@pytest.fixture
def on_warning(monkeypatch, caplog):
    """Calls a function in the midst of the wait."""
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0.0)
    logger = logging.getLogger("gpbo")
    return lambda act: monkeypatch.setattr(logger, "filters", [lambda record: act() or True])


@pytest.mark.parametrize(("begin", "cause"), [("BEGIN", "keeps a query open"), ("BEGIN EXCLUSIVE", "for a change")])
def test_a_study_says_what_it_waits_for_and_goes_on_once_the_file_is_free(
    options, other, on_warning, caplog, begin, cause
):
    other.execute(begin)
    other.execute("SELECT * FROM trials")
    on_warning(other.rollback)
    assert gpbo.minimize(lambda params: 1.0, UNIT, budget=8, **options).runs == 8
    (message,) = caplog.messages
    assert "study.db" in message and cause in message


def locking(other):
    def simulate(params):
        other.execute("BEGIN")
        other.execute("SELECT * FROM trials")
        return 41.5

    return simulate


def test_one_ctrl_c_ends_the_wait_and_the_outcome_at_hand_is_not_lost(options, other, on_warning):
    def interrupt():
        raise KeyboardInterrupt

    on_warning(interrupt)
    with pytest.raises(KeyboardInterrupt) as raised:
        gpbo.minimize(locking(other), UNIT, budget=8, **options)
    assert "Trial 5 gave 41.5" in raised.value.__notes__
    other.rollback()
    assert gpbo.minimize(lambda params: 1.0, UNIT, budget=8, **options).runs == 8


def test_a_wait_that_never_ends_is_given_up_with_its_cause(options, other, monkeypatch):
    monkeypatch.setattr(waiting, "WAIT_SECONDS", 0.2)
    with pytest.raises(BlockingIOError, match=r"is in use: .*keeps a query open") as raised:
        gpbo.minimize(locking(other), UNIT, budget=8, **options)
    assert "Trial 5 gave 41.5" in raised.value.__notes__


def test_a_write_ahead_log_that_another_program_has_set_is_worked_with_and_later_undone(options, other):
    other.execute("PRAGMA journal_mode = WAL")
    other.execute("SELECT * FROM trials").fetchall()
    assert gpbo.minimize(lambda params: 1.0, UNIT, budget=8, **options).runs == 8
    assert other.execute("SELECT count(*) FROM trials").fetchone() == (8,)
    other.close()
    assert gpbo.minimize(lambda params: 1.0, UNIT, budget=9, **options).runs == 9
    with closing(sqlite3.connect(options["path"])) as later:
        assert later.execute("PRAGMA journal_mode").fetchone() == ("delete",)
    assert [path.name for path in options["path"].parent.iterdir()] == ["study.db"]
