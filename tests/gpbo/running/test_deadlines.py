"""Budgets of time, on a clock that only the simulator and the search move."""

import math
import time
from concurrent.futures import Executor, Future
from types import SimpleNamespace

import numpy as np
import pytest

import gpbo
from gpbo.strategies.bayes.models import Models
from gpbo.study.proposing import Proposer
from gpbo.study.stored import stored_result

CUBE = dict.fromkeys("xyz", (0, 1))


class Clock:
    now, thinking = 1e6, 0.0

    def read(self):
        return self.now

    def used(self):
        return self.now - Clock.now

    def taking(self, seconds):
        """A bowl whose best lies at 0.2, and whose runs take `seconds(params)`."""

        def simulate(params, seed):
            self.now += seconds(params)
            noise = np.random.default_rng([seed, int(1e9 * params["x"])]).normal(0, 0.01)
            return sum((value - 0.2) ** 2 for value in params.values()) + noise

        return simulate


@pytest.fixture
def clock(monkeypatch):
    clock, propose = Clock(), Proposer.propose
    stand_in = SimpleNamespace(time=clock.read, monotonic=clock.read, perf_counter=clock.read, sleep=time.sleep)
    for module in ("running.stopping", "running.simulator", "running.parallel", "study.engine", "study.ledger"):
        monkeypatch.setattr(f"gpbo.{module}.time", stand_in)

    def slow_propose(*arguments):
        clock.now += clock.thinking
        return propose(*arguments)

    monkeypatch.setattr(Proposer, "propose", slow_propose)
    return clock


class Workers(Executor):
    """Each run is made at once, and its future is done only when the clock has come to its end."""

    def __init__(self, clock, monkeypatch):
        self.clock, self.under_way = clock, []
        monkeypatch.setattr("gpbo.running.parallel.wait", self.wait)

    def submit(self, function, *arguments):
        began, future = self.clock.now, Future()
        future.set_running_or_notify_cancel()
        result = function(*arguments)
        self.under_way.append((self.clock.now, future, result))
        self.clock.now = began
        return future

    def wait(self, *arguments):
        self.clock.now = max(self.clock.now, min(end for end, _, _ in self.under_way))
        for end, future, result in self.under_way:
            if end <= self.clock.now:
                future.set_result(result)
        self.under_way = [job for job in self.under_way if not job[1].done()]


def test_a_deadline_sizes_a_study_whose_budget_is_far_too_large(clock):
    result = gpbo.minimize(clock.taking(lambda params: 0.25), CUBE, budget=100_000, max_time=10)
    assert result.stop_reason == "max_time" and "rspsa" not in str(result) and 9 < clock.used() <= 10
    assert max(abs(value - 0.2) for value in result.params.values()) < 0.15
    assert sum(trial.role == "design" for trial in result.trials) < 15 and "not been confirmed" not in str(result)


def test_cheap_settings_come_first_and_the_time_is_used(clock):
    simulate = clock.taking(lambda params: 0.5 * 32 ** params["x"])
    result = gpbo.minimize(simulate, {"x": (0, 1), "y": (0, 1)}, budget=math.inf, max_time="3 min")
    design = [trial for trial in result.trials if trial.role == "design"]
    assert sum(trial.seconds for trial in design) < 70 and result.runs > 3 * len(design)
    # Spread evenly, the runs in the dearer half of the space would take 153 s.
    assert sum(trial.seconds for trial in result.trials if trial.params["x"] > 0.5) < 90
    assert 170 < clock.used() <= 180 and "not been confirmed" not in str(result)
    assert result.params["x"] == pytest.approx(0.2, abs=0.1) and "of the 3 min of max_time" in str(result)


def test_the_search_s_own_time_counts_against_a_deadline(clock):
    clock.thinking = 2.0
    result = gpbo.minimize(clock.taking(lambda params: 1.0), {"x": (0, 1)}, budget=math.inf, max_time=90)
    assert 75 < clock.used() <= 90 and result.runs < 45 and "not been confirmed" not in str(result)


def test_a_study_is_confirmed_even_if_planning_a_step_takes_as_long_as_a_thousand_runs(clock, monkeypatch):
    fit = Models.of.__func__

    def slow_fit(*arguments, **options):
        clock.now += 1.0
        return fit(*arguments, **options)

    monkeypatch.setattr(Models, "of", classmethod(slow_fit))
    result = gpbo.minimize(clock.taking(lambda params: 0.001), {"x": (0, 1)}, budget=math.inf, max_time=10)
    assert 7 < clock.used() <= 10 and "not been confirmed" not in str(result)


@pytest.mark.parametrize("workers", [3, 16])
def test_with_any_number_of_workers_a_study_ends_confirmed_and_in_time(clock, monkeypatch, workers):
    simulate, executor = clock.taking(lambda params: 8 + 4 * params["x"]), Workers(clock, monkeypatch)
    result = gpbo.minimize(simulate, {"x": (0, 1)}, budget=math.inf, max_time=90, workers=workers, executor=executor)
    assert 78 < clock.used() <= 91 and result.stop_reason == "max_time" and "not been confirmed" not in str(result)
    assert sum(trial.seconds for trial in result.trials) > 0.8 * 90 * workers


def test_a_budget_of_time_is_summed_over_the_workers(clock, monkeypatch):
    simulate, executor = clock.taking(lambda params: 8 + 4 * params["x"]), Workers(clock, monkeypatch)
    result = gpbo.minimize(simulate, {"x": (0, 1)}, budget="5 min", workers=4, executor=executor)
    assert result.spent == pytest.approx(sum(trial.seconds for trial in result.trials))
    assert 280 < result.spent < 300 + 4 * 12 and clock.used() < 100 and result.stop_reason == "budget"
    assert "of 5 min of run time" in str(result) and result.to_dict()["spent"] == result.spent


@pytest.mark.parametrize("strategy", ["random", "ucb/hrms2x2", "rspsa", "map"])
def test_every_strategy_keeps_to_a_deadline(clock, strategy):
    result = gpbo.minimize(clock.taking(lambda params: 1.0), CUBE, budget=math.inf, max_time=24.5, strategy=strategy)
    assert (result.runs, result.stop_reason) == (24, "max_time")
    assert sum(trial.role == "design" for trial in result.trials) <= 12


def test_a_deadline_that_is_far_off_changes_no_trial_and_a_note_says_that_time_is_left(clock):
    simulate = clock.taking(lambda params: 1.0)
    plain, timed = (gpbo.minimize(simulate, {"x": (0, 1)}, budget=12, max_time=limit) for limit in (None, "1h"))
    assert timed.trials == plain.trials and "well before" not in str(timed)
    assert "200 runs at most" in str(gpbo.minimize(simulate, {"x": (0, 1)}, max_time="1h", strategy="random"))


@pytest.mark.parametrize("limit", [{"budget": "40.5 s"}, {"budget": math.inf, "max_time": 40.5}])
def test_an_interrupted_study_counts_the_time_that_it_has_spent_and_not_the_pause(clock, tmp_path, limit):
    def cut(study, trial):
        if trial.id == 24:
            raise KeyboardInterrupt

    simulate, options = clock.taking(lambda params: 1.0), {"strategy": "random", "path": tmp_path / "s.db", **limit}
    with pytest.raises(KeyboardInterrupt):
        gpbo.minimize(simulate, CUBE, callback=cut, **options)
    clock.now += 1000
    assert gpbo.minimize(simulate, CUBE, **options).runs == 40
    assert stored_result(options["path"]).stop_reason == ("max_time" if "max_time" in limit else "budget")
    # A budget stays spent, while a study that has met its deadline gets the time again.
    assert gpbo.minimize(simulate, CUBE, **options).runs == (80 if "max_time" in limit else 40)


def test_a_selection_keeps_to_a_budget_of_time(clock):
    designs = [{"x": 0.19}, {"x": 0.2}, {"x": 0.21}]
    result = gpbo.select(clock.taking(lambda params: 2.0), designs, budget="1 min")
    assert result.runs == 30 and "cost 60 s of 60 s" in str(result)


def test_the_progress_bar_speaks_in_the_budget_s_units(clock, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "140")
    simulate = clock.taking(lambda params: 20.0)
    gpbo.minimize(simulate, CUBE, budget="3 min", max_time="1h", strategy="random", progress=True)
    assert "3 min of 3 min of run time, 3 min of 60 min" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 6])
def test_a_fidelity_s_runs_are_priced_by_their_time_under_a_deadline(clock, monkeypatch, workers):
    bowl = clock.taking(lambda params: 0.0)

    def simulate(params, seed):
        clock.now += 0.3 + params.pop("n") / 20
        return bowl(params, seed)

    options = {"workers": workers, "executor": Workers(clock, monkeypatch), "max_time": (limit := 60 + 90 / workers)}
    result = gpbo.minimize(simulate, {"x": (0, 1), "n": gpbo.Fidelity(10, 200)}, budget=math.inf, **options)
    assert limit - 14 < clock.used() <= limit and "rest on full runs" in str(result)
    assert any(trial.params["n"] < 200 for trial in result.trials)


def test_slow_planning_after_cheap_runs_leaves_time_for_a_search(clock):
    bowl, clock.thinking = clock.taking(lambda params: 0.0), 1.0

    def simulate(params, seed):
        clock.now += params.pop("n") / 1000
        return bowl(params, seed)

    result = gpbo.minimize(simulate, {"x": (0, 1), "y": (0, 1), "n": gpbo.Fidelity(20, 1000)}, max_time=20)
    roles = [trial.role for trial in result.trials]
    assert roles.count("search") >= 3 and 2 <= roles.count("confirm") <= 7 and clock.used() <= 20
