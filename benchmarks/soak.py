"""`kill -9` the driver, local workers, Dask workers and the scheduler at random moments, and audit the study each time.

In between, the simulator's licence goes down. With --full-disks, which needs root, a small scratch disk is mounted for
each study, and filled. The study has to stop, and to go on afterwards without one failed run.

Every call of the simulator has a number of its own, which it logs and returns. That evidence does not rest on gpbo.
"""

import argparse
import gc
import itertools
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
from soak_rig import OUTAGE, SLOTS, SPACE, Rig

import gpbo
from gpbo.system.processes import has_ended

VICTIMS = ("driver", "local worker", "Dask worker", "scheduler")
STRATEGIES = ("random", "rspsa", "auto")
STUDIES = ((True, False), (False, False), (True, True), (False, True), (True, True))  # on Dask?, a program?
KILLS_FOR_A_STUDY = 25
OUTAGES = ("licence", "full disk")
RUNS_LEFT = 40  # for an outage, which would else be too short to tell
PATIENCE_SECONDS = 180


def until(condition, what: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain until {what}"
        time.sleep(0.03)


def audit(rig: Rig, told_before: list[gpbo.Trial], kills: Counter[str]) -> list[gpbo.Trial]:
    trials = gpbo.Study(SPACE, path=rig.folder / "study.db").trials
    told, calls = [trial for trial in trials if trial.status != "pending"], rig.calls()
    assert all(trials[trial.id] == trial for trial in told_before), "a stored run was lost or changed"
    counted = {trial.metrics["call"]: trial for trial in told if trial.status == "ok"}
    assert len(counted) == sum(trial.status == "ok" for trial in told), "a run was counted twice"
    for call, trial in counted.items():
        assert calls[call][1:] == (trial.params["x"], trial.seed), "a run was given to another trial"
        assert trial.value == trial.params["x"], "an outcome was changed"
    failures = failures_of(told)
    assert failures.pop("the worker process died", 0) <= kills["local worker"], "a kill failed a bystander"
    assert failures.pop("KilledWorker", 0) <= kills["Dask worker"] * SLOTS // 4, "Dask gave up on a run too soon"
    assert not failures, f"a kill was taken for a failure: {[trial.error for trial in told if trial.error]}"
    return told


def victims_in(on_dask: bool, is_program: bool) -> list[str]:
    """The driver is in every study, so the others are drawn more often."""
    others = ["Dask worker", "scheduler"] if on_dask else [] if is_program else ["local worker"] * 2
    return ["driver", *others * 3, *(OUTAGES if is_program else OUTAGES[:1])]


def failures_of(trials: list[gpbo.Trial]) -> Counter[str]:
    return Counter(trial.error.split(":")[0].split(" with")[0] for trial in trials if trial.error)


def strike(rig: Rig, victim: str, rng: random.Random) -> bool:
    """Whether there was such a process to kill. What a user would restart is restarted."""
    if victim == "driver":
        rig.driver.kill()
        return rig.restart_driver(expected=(-9, 0)) == -9
    if victim == "local worker":
        with suppress(psutil.Error, IndexError):
            children = psutil.Process(rig.driver.pid).children()
            rng.choice([child for child in children if "loky.backend.popen_loky_posix" in child.cmdline()]).kill()
            return True
        return False
    if victim == "Dask worker":
        rig.replace_worker(rng.randrange(len(rig.workers)))
    else:
        rig.replace_scheduler()
    return True


def outage(rig: Rig, kind: str, rng: random.Random) -> None:
    """Some are met by a driver that is killed in their midst, or by a user who tries again too soon."""
    with rig.licence_down() if kind == "licence" else rig.disk_full():
        if kind == "licence" and rng.random() < 0.3:
            time.sleep(rng.uniform(0, 0.1))
            rig.driver.kill()
            rig.restart_driver(expected=(-9, OUTAGE))
        if kind == "licence" and rng.random() < 0.3:
            rig.restart_driver(expected=(OUTAGE,))
        rig.await_driver(expected=(OUTAGE,))


def torment(rig: Rig, wanted: Counter[str], rng: random.Random) -> Counter[str]:
    """Take one study to its end through kills, and count what happened."""
    kills, told = Counter[str](), []
    victims, last_for_outage = victims_in(rig.on_dask, rig.is_program), rig.budget - RUNS_LEFT
    most = KILLS_FOR_A_STUDY if rig.on_dask or not rig.is_program else KILLS_FOR_A_STUDY // 5
    while kills.total() < most and (due := [name for name in victims if kills[name] < wanted[name]]):
        if rng.random() < 0.7:  # the other kills fall in the recovery from the last
            calls = len(rig.calls())
            until(lambda calls=calls: len(rig.calls()) > calls or not rig.driver.is_alive(), "the study goes on")
        time.sleep(rng.uniform(0, 0.25))
        if not rig.driver.is_alive():
            break
        if (victim := rng.choice(due)) not in OUTAGES:
            kills[victim] += strike(rig, victim, rng)
            told = audit(rig, told, kills)
        elif (worked := [t for t in audit(rig, told, kills) if t.status == "ok"]) and worked[-1].id < last_for_outage:
            outage(rig, victim, rng)
            kills[victim] += 1
            told = audit(rig, worked, kills)  # a kill's failure just before it is taken back with the rest
            rig.restart_driver(expected=(OUTAGE,))
    until(lambda: not rig.driver.is_alive(), "the study ends")
    assert rig.driver.exitcode == 0, "the study did not continue"
    told, calls = audit(rig, told, kills), rig.calls()
    assert len(told) == rig.budget, "the budget was not spent exactly"
    failed = failures_of(told)
    repeated = len(calls) - (len(told) - failed.total())
    assert repeated <= 2 * SLOTS * kills.total(), "more runs were made again than can have been under way"
    until(lambda: all(has_ended(pid) for pid, *_ in calls.values()), "the runs' processes end")
    return kills + Counter({"trials": len(told), "made again": repeated, "studies": 1}) + failed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000, help="a quarter of them for each kind of victim")
    parser.add_argument("--outages", type=int, default=100, help="of the licence")
    parser.add_argument("--full-disks", type=int, default=0, help="these need root on Linux")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget", type=int, default=200, help="of each study")
    arguments, total = parser.parse_args(), Counter[str]()
    rng, share = random.Random(arguments.seed), Counter(dict.fromkeys(VICTIMS, arguments.kills // len(VICTIMS)))
    share += Counter(dict(zip(OUTAGES, (arguments.outages, arguments.full_disks), strict=True)))
    gc.freeze()  # or each fork would copy all of this process's memory as it collects
    for on_dask, is_program in itertools.cycle(STUDIES):
        if not (wanted := share - total):
            break
        if any(wanted[victim] for victim in victims_in(on_dask, is_program)):
            with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
                strategy, mounts = rng.choice(STRATEGIES), bool(arguments.full_disks)
                rig = Rig(Path(name), on_dask, is_program, strategy, arguments.budget, mounts)
                stack.callback(rig.unmount)
                with rig:
                    total += torment(rig, wanted, rng)
                until(lambda rig=rig: not list(rig.scratch.glob("*gpbo*")), "scratch folders go")
            print(f"{sum(total[victim] for victim in share)} kills and outages so far", file=sys.stderr, flush=True)
    print(f"{share.total()} kills and outages, and no stored run lost, doubled or misplaced: {dict(total)}")


if __name__ == "__main__":
    main()
