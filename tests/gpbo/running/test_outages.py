import errno
import itertools
import json
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app
from gpbo.problem.trial import Trial
from gpbo.running.outages import Outages
from gpbo.running.output import parse_outcome
from gpbo.storage import rows
from gpbo.strategies.history import OK
from gpbo.study.stored import stored_study

UNIT = {"x": (0, 1)}
# By release 0b5c358: `bowl` with a budget of 200, whose runs all raised after the 20th, until the search crashed.
STUCK = Path(__file__).parents[1] / "storage" / "fixtures" / "format-2-outage.db"


def bowl(params, seed):
    return (params["x"] - 0.3) ** 2 + 0.02 * np.random.default_rng(seed).normal()


class Licensed:
    """Works for so many calls."""

    def __init__(self, calls, simulate=bowl):
        self.left, self.calls, self._simulate, self._count = calls, 0, simulate, itertools.count(1)

    def __call__(self, params, seed):
        self.calls = call = next(self._count)
        if call > self.left:
            raise RuntimeError("no licence")
        return self._simulate(params, seed)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.db"


@pytest.mark.parametrize("strategy", ["auto", "ucb/hrms3x3", "ei/rs10", "rspsa", "random"])
def test_an_outage_stops_the_study_early_and_costs_no_budget(path, strategy):
    options, simulator = {"budget": 70, "strategy": strategy, "path": path}, Licensed(20)
    with pytest.raises(gpbo.SimulatorError, match=r"(?s)stopped working.*continue.*RuntimeError: no licence") as raised:
        gpbo.minimize(simulator, UNIT, **options)
    before = raised.value.study.trials
    assert simulator.calls <= 40 and {trial.status for trial in before[20:]} == {"pending"}
    result = gpbo.minimize(mended := Licensed(1000), UNIT, **options)
    assert (result.runs, result.failed, mended.calls, result.trials[:20]) == (70, 0, 50, before[:20])
    assert "canary" not in {trial.role for trial in result.trials}


def test_trying_again_and_again_while_it_lasts_costs_nothing(path):
    options, counts = {"budget": 60, "strategy": "random", "path": path}, []
    watcher = gpbo.Study(UNIT, **options)
    for calls in (20, 0, 0, 0):
        with pytest.raises(gpbo.SimulatorError, match="no licence"):
            gpbo.minimize(Licensed(calls), UNIT, callback=lambda *_: len(watcher.trials), **options)
        counts.append(len(watcher.trials))  # another reader, who has seen the canaries come and go
    assert counts == [24] * 4
    continued = gpbo.minimize(bowl, UNIT, **options).trials
    assert watcher.trials == continued == gpbo.minimize(bowl, UNIT, budget=60, strategy="random").trials


def test_a_study_that_is_cut_off_before_the_outage_is_shown_loses_nothing_either(path):
    options = {"budget": 40, "strategy": "random", "path": path}

    def cut(study, trial):
        if trial.role == "canary":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gpbo.minimize(Licensed(20), UNIT, callback=cut, **options)
    assert gpbo.minimize(bowl, UNIT, **options).trials == gpbo.minimize(bowl, UNIT, budget=40, strategy="random").trials


@pytest.mark.parametrize("workers", [2, 8])
def test_runs_that_began_before_an_outage_and_end_well_do_not_hide_it(path, workers):
    def slow(params, seed):
        time.sleep(0.02 * params["x"])
        return bowl(params, seed)

    with ThreadPoolExecutor(workers) as threads:
        options = {"budget": 120, "strategy": "random", "path": path, "executor": threads}
        with pytest.raises(gpbo.SimulatorError, match="no licence"):
            gpbo.minimize(Licensed(20, slow), UNIT, **options)
        result = gpbo.minimize(slow, UNIT, **options)
    assert result.runs == 120 and result.failed < workers


def test_an_outage_that_leaves_no_budget_for_a_canary_is_told_by_its_length():
    outages = watch("o" * 20)
    trials = [made(number, "failed") for number in range(20, 28)]
    for trial in trials:
        outages.begun(trial)
    evident = [outages.ended(trial) or outages.is_evident for trial in trials]
    assert evident == [False] * 5 + [True] * 3 and outages.suspects == trials


def made(number, status, role="search"):
    return Trial(number, ("x",), (number,), number, role=role, status=status)


def watch(story):
    told = [made(number, "ok" if letter == "o" else "failed") for number, letter in enumerate(story)]
    return Outages(told, lambda trial: True)


def test_a_success_vouches_only_for_the_failures_before_it_began():
    outages, early, late = watch("o" * 20), made(20, "ok"), made(30, "ok", "canary")
    outages.begun(early)
    for number in range(21, 25):
        outages.ended(made(number, "failed"))
    assert outages.holds_runs and outages.to_repeat().id == 19
    outages.begun(late)
    outages.ended(early)
    assert len(outages.suspects) == 4 and not outages.holds_runs and outages.to_repeat() is None
    outages.ended(late)
    assert not outages.suspects and not outages.has_alarm


def test_the_more_runs_have_failed_so_far_the_longer_a_row_it_takes():
    assert watch("o" * 20 + "ffff").has_alarm and not watch("o" * 20 + "fff").has_alarm
    assert watch("fo" * 10 + "f" * 7).has_alarm and not watch("fo" * 10 + "f" * 6).has_alarm


@pytest.mark.parametrize("cause", ["region", "seed", "chance"])
def test_failures_of_any_other_cause_stop_no_study_and_the_budget_holds(cause):
    canaries = 0
    for study_seed in range(12):
        rng, calls = np.random.default_rng(study_seed), []

        def fragile(params, seed, rng=rng, calls=calls):
            calls.append(seed)
            fails = {"region": params["x"] > 0.4, "seed": seed % 10 < 6, "chance": rng.random() < 0.5}[cause]
            return None if fails and params["x"] != 0.1 else bowl(params, seed)

        study = gpbo.minimize(fragile, UNIT, budget=150, strategy="random", seed=study_seed, start={"x": 0.1})
        assert (len(calls), study.runs, study.stop_reason) == (150, 150, "budget")
        canaries += sum(trial.role == "canary" for trial in study.trials)
    assert 0 < canaries < 0.03 * 12 * 150


def test_a_canary_repeats_a_run_and_the_strategy_does_not_take_it_for_a_replicate(tmp_path):
    simulator = Licensed(1000, lambda params, seed: None if 20 < simulator.calls <= 24 else bowl(params, seed))
    result = gpbo.minimize(simulator, UNIT, budget=40, strategy="random", path=tmp_path / "study.db")
    canary, worked = result.trials[24], result.trials[19]
    assert (canary.role, canary.params, canary.seed, canary.value) == (
        "canary",
        worked.params,
        worked.seed,
        worked.value,
    )
    for history in (result.evidence.history, stored_study(tmp_path / "study.db").history()):
        assert len(history.with_status(OK)) == 35 and history.spent == 40
    assert CliRunner().invoke(app, ["report", str(tmp_path / "study.db")]).exit_code == 0
    assert "1 canary" in (tmp_path / "study.html").read_text(encoding="utf-8")


def test_a_study_that_an_outage_left_stuck_in_an_earlier_release_goes_on(path, caplog):
    shutil.copy(STUCK, path)
    before = stored_study(path).trials
    assert [trial.status for trial in before] == ["ok"] * 20 + ["failed"] * 63
    with pytest.raises(gpbo.SimulatorError, match="no licence"):
        gpbo.minimize(Licensed(0), UNIT, budget=60, path=path)
    assert "last 63 runs all failed" in caplog.text
    result = gpbo.minimize(bowl, UNIT, budget=60, path=path)
    assert (result.runs, result.failed, result.trials[:20]) == (60, 0, before[:20])
    assert result.params["x"] == pytest.approx(0.3, abs=0.15)


def test_failures_that_the_user_has_told_are_left_as_they_are(path):
    options = {"budget": 40, "strategy": "random", "path": path}
    gpbo.minimize(bowl, UNIT, **options | {"budget": 20})
    study = gpbo.Study(UNIT, **options)
    for trial in study.ask(12):
        study.tell(trial, None)
    assert gpbo.minimize(bowl, UNIT, **options).failed == 12


def test_a_comparison_is_not_scored_on_the_runs_of_an_outage():
    with pytest.raises(gpbo.SimulatorError, match=r"(?s)stopped working.*no licence"):
        gpbo.compare(Licensed(12), UNIT, strategies=["random"], budget=6, repeats=2, scoring_runs=30, reference=0)


STUDY_FILE = """
[study]
budget = 30
strategy = "random"
[simulator]
command = ["sh", "-c", "test -e $0/down && echo no licence >&2 && exit 1; cat deck", "{folder}"]
templates = { deck = "deck.in" }
[parameters]
x = { low = 0, high = 1 }
"""


@pytest.mark.parametrize(("cause", "message"), [("licence", "status 1: no licence"), ("disk", "No space left")])
def test_the_command_stops_with_status_1_and_the_cause_and_then_continues(tmp_path, monkeypatch, cause, message):
    (tmp_path / "deck.in").write_text("{x}")
    (file := tmp_path / "study.toml").write_text(STUDY_FILE)
    assert CliRunner().invoke(app, ["run", str(file), "--budget", "12"]).exit_code == 0

    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full) if cause == "disk" else (tmp_path / "down").touch()
        stopped = CliRunner().invoke(app, ["run", str(file)])
    assert stopped.exit_code == 1 and message in stopped.stderr and "Traceback" not in stopped.stderr
    statuses = [trial.status for trial in stored_study(tmp_path / "study.db").trials]
    assert statuses == ["ok"] * 12 + ["pending"] * (1 if cause == "disk" else 4)
    (tmp_path / "down").unlink(missing_ok=True)
    answer = json.loads(CliRunner().invoke(app, ["run", str(file), "--json"]).stdout)
    assert (answer["runs"], answer["failed"]) == (30, 0)


def test_a_file_that_has_gone_or_a_scratch_folder_that_cannot_be_made_fails_no_trial(tmp_path, monkeypatch):
    (tmp_path / "mesh").touch()
    program = gpbo.Command(["echo", "{x}"], files=["mesh"], folder=tmp_path)
    (tmp_path / "mesh").unlink()
    for scratch, cause in [(tmp_path, "mesh"), (tmp_path / "gone", "gone")]:
        monkeypatch.setattr("tempfile.tempdir", str(scratch))
        with pytest.raises(gpbo.SimulatorError, match=f"could not be begun.*No such file.*{cause}") as raised:
            gpbo.minimize(program, UNIT, strategy="random", workers=2)
        assert {trial.status for trial in raised.value.study.trials} == {"pending"}


@pytest.mark.parametrize(
    ("returned", "options"),
    [
        (2.5, {}),
        (gpbo.Estimate(2.5, 0.1), {}),
        (
            {"cost": gpbo.Estimate(2.5, 0.1), "late": 0.25, "mode": "it's"},
            {"objective": "cost", "require": "late <= 1"},
        ),
        ({"cost": 2.5, "late": 0.25}, {"objective": "cost + 4 * late"}),
    ],
)
def test_a_run_that_a_full_disk_kept_out_can_be_told_as_advised(path, monkeypatch, returned, options):
    def write(connection, trials, *rest, plain=rows.write_trials):
        if any(trial.id == 3 and trial.status == "ok" for trial in trials):
            raise full
        plain(connection, trials, *rest)

    full = sqlite3.OperationalError("database or disk is full")
    full.sqlite_errorcode = sqlite3.SQLITE_FULL
    with monkeypatch.context() as patch, pytest.raises(OSError, match="disk may be full") as raised:
        patch.setattr(rows, "write_trials", write)
        gpbo.minimize(lambda params: returned, UNIT, strategy="random", path=path, **options)
    _, advice = raised.value.__notes__
    study = stored_study(path)
    told, first = study.tell(3, parse_outcome(advice.removeprefix("Trial 3 gave "))), study.trials[0]
    assert (told.status, told.value, told.sem, told.metrics) == ("ok", first.value, first.sem, first.metrics)


def test_no_advice_is_given_for_a_run_that_was_stored_at_the_second_try(path, monkeypatch):
    errors = [OSError(errno.ENOSPC, "full")]

    def write(connection, trials, *rest, plain=rows.write_trials):
        if errors and any(trial.status == "ok" for trial in trials):
            raise errors.pop()
        plain(connection, trials, *rest)

    monkeypatch.setattr(rows, "write_trials", write)
    with pytest.raises(OSError, match="full") as raised:
        gpbo.minimize(gpbo.Command(["echo", "{x}"]), UNIT, strategy="random", path=path)
    assert stored_study(path).trials[0].status == "ok" and not hasattr(raised.value, "__notes__")
