"""The processes of one study of the soak test. Each is forked from this one, so that a restart costs no imports."""

import asyncio
import multiprocessing
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import dask
import pydoe  # noqa: F401 - for the forks
from distributed import Client, Scheduler, Worker

import gpbo
import gpbo.running.optimize
import gpbo.running.pools.cluster.pool

SPACE = {"x": (0, 1)}
SLOTS = 3
THREADS = (1, 2)  # of each Dask worker
PROGRAM = """
[ -e "$3.down" ] && echo no licence >&2 && exit 1
sleep 0.0$(($2 % 5 + 2)); call=$$-$(date +%s%N); echo "$call $$ $1 $2" >> "$3"
echo "{\\"value\\": $(cat deck), \\"call\\": \\"$call\\"}"
"""
CLUSTER_LOST, OUTAGE = 3, 4  # the driver's exit statuses
SCRATCH_SIZE = "4m"
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


class Rig:
    def __init__(self, folder: Path, on_dask: bool, is_program: bool, strategy: str, budget: int, mounts: bool) -> None:
        self.folder, self.on_dask, self.is_program, self.budget = folder, on_dask, is_program, budget
        self.scratch, self._strategy, self._started = folder / "tmp", strategy, []
        self._mounts = mounts

    def __enter__(self) -> "Rig":
        self.scratch.mkdir()
        if self._mounts:
            subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={SCRATCH_SIZE}", "tmpfs", self.scratch], check=True)
        (self.folder / "deck.in").write_text("{x}")
        (self.folder / "calls").touch()
        if self.on_dask:
            self._start_cluster()
        self.driver = self._fork(self._drive)
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        for process in self._started:
            process.kill()
            process.join()
        if kind is not None:
            print((self.folder / "log").read_text()[-6000:], file=sys.stderr)

    def unmount(self) -> None:
        if os.path.ismount(self.scratch):
            subprocess.run(["umount", "--lazy", self.scratch], check=True)

    @contextmanager
    def licence_down(self) -> Iterator[None]:
        (self.folder / "calls.down").touch()
        yield
        (self.folder / "calls.down").unlink()

    @contextmanager
    def disk_full(self) -> Iterator[None]:
        """The filler takes whatever room the runs under way give back."""
        assert os.path.ismount(self.scratch), "only the rig's own small disk may be filled"
        is_over = threading.Event()

        def fill() -> None:
            with (self.scratch / "filler").open("wb", buffering=0) as filler:
                while not is_over.wait(0.001):
                    with suppress(OSError):
                        filler.write(bytes(2**22))

        (filling := threading.Thread(target=fill)).start()
        try:
            yield
        finally:
            is_over.set()
            filling.join()
            (self.scratch / "filler").unlink()

    def calls(self) -> dict[str, tuple[int, float, int]]:
        """Those that have finished: the process, the setting and the seed of each."""
        lines = map(str.split, (self.folder / "calls").read_text().split("\n")[:-1])
        return {call: (int(pid), float(x), int(seed)) for call, pid, x, seed in lines}

    def restart_driver(self, expected: tuple[int, ...]) -> int:
        status = self.await_driver(expected)
        self.driver = self._fork(self._drive)
        return status

    def replace_worker(self, number: int) -> None:
        self.workers[number].kill()
        self.workers[number] = self._fork(self._work, THREADS[number])

    def replace_scheduler(self) -> None:
        """The driver and the old workers are left to notice, and to end by themselves."""
        self.scheduler.kill()
        self.await_driver((0, CLUSTER_LOST))
        self._start_cluster()
        self.driver = self._fork(self._drive)

    def await_driver(self, expected: tuple[int, ...]) -> int:
        deadline = time.monotonic() + 120
        while self.driver.is_alive() and time.monotonic() < deadline:  # `join` would wait for its children too
            time.sleep(0.01)
        assert self.driver.exitcode in expected, f"the driver's exit status is {self.driver.exitcode}"
        return self.driver.exitcode

    def _start_cluster(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self._address = f"tcp://127.0.0.1:{self._port}"
        self.scheduler = self._fork(_serve, Scheduler, port=self._port, **LOOPBACK)
        self.workers = [self._fork(self._work, threads) for threads in THREADS]

    def _fork(self, function, *arguments, **options) -> multiprocessing.Process:
        def begin() -> None:
            log = os.open(self.folder / "log", os.O_WRONLY | os.O_APPEND | os.O_CREAT)
            os.dup2(log, 2)
            os.chdir(self.folder)
            random.seed()
            os.environ["TMPDIR"] = tempfile.tempdir = str(self.scratch)
            dask.config.set({"distributed.comm.timeouts.connect": "4s"})
            function(*arguments, **options)

        self._started.append(multiprocessing.get_context("fork").Process(target=begin))
        self._started[-1].start()
        return self._started[-1]

    def _work(self, threads: int) -> None:
        _serve(Worker, self._address, nthreads=threads, memory_limit=0, death_timeout=60, **LOOPBACK)

    def _drive(self) -> None:
        log = self.folder / "calls"

        def function(params: dict[str, float], seed: int) -> dict[str, object]:
            if log.with_suffix(".down").exists():
                raise RuntimeError("no licence")
            time.sleep(0.01 * (seed % 5 + 2))
            call = f"{os.getpid()}-{time.time_ns()}"
            with log.open("a") as calls:
                calls.write(f"{call} {os.getpid()} {params['x']} {seed}\n")
            return {"value": params["x"], "call": call}

        program = gpbo.Command(["sh", "-c", PROGRAM, "sh", "{x}", "{seed}", log], templates={"deck": "deck.in"})
        simulator = program if self.is_program else function
        options = {"budget": self.budget, "strategy": self._strategy, "path": "study.db", "progress": False}
        try:
            where = {"executor": Client(self._address)} if self.on_dask else {"workers": SLOTS}
        except OSError:
            os._exit(CLUSTER_LOST)
        try:
            gpbo.minimize(simulator, SPACE, **options, **where)
        except gpbo.SimulatorError as error:
            print(error, file=sys.stderr, flush=True)
            os._exit(OUTAGE if "no licence" in str(error) or "No space left" in str(error) else CLUSTER_LOST)
        os._exit(0)


def _serve(kind: type, *arguments: object, **options: object) -> None:
    async def serve() -> None:
        async with kind(*arguments, **options) as server:
            await server.finished()

    asyncio.run(serve())
