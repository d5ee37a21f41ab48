"""What goes on within a worker process."""

import importlib
import multiprocessing
import os
import pickle
import sys
import threading
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from gpbo.running.simulator import Simulator
from gpbo.running.workers.orders import Order
from gpbo.running.workers.packing import Packed, Sealed, seal
from gpbo.system import platforms
from gpbo.system.processes import has_ended

_simulator: Simulator
_is_guarded = threading.Event()


def begin(parent: int) -> None:
    """Until the parent's guard knows of this process, it has to see to its own end."""

    def watch() -> None:
        while not _is_guarded.wait(0.2):
            if has_ended(parent):
                os._exit(1)

    platforms.leave_group()
    threading.Thread(target=watch, daemon=True).start()


def install(packed: Packed) -> None:
    """Make this process look, to the simulator, like the one that it was written for."""
    global _simulator
    _is_guarded.set()
    os.chdir(packed.folder)
    sys.path[:] = [*packed.import_path, *(entry for entry in sys.path if entry not in packed.import_path)]
    importlib.invalidate_caches()
    multiprocessing.set_start_method(packed.start_method, force=True)  # loky has made its own the default
    _simulator, definitions = packed.load()
    for definition, script in definitions:
        _publish(definition, script)


def run_all(order: Order, first: int, log: Path | None) -> list[Sealed]:
    """Several quick runs travel together. Each is logged at once, so that a crash costs only the run that caused it."""
    outcomes = []
    with open(log or os.devnull, "wb", buffering=0) as file:
        for run in order.runs(_simulator)[first:]:
            outcomes.append(seal(_simulator.timed(*run)))
            with suppress(OSError):
                file.write(pickle.dumps(outcomes[-1]))
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    return outcomes


def _publish(definition: Any, script: str | None) -> None:
    """Plain pickle, and so a `multiprocessing.Pool` of the simulator's, finds a function by its module and name."""
    module = sys.modules.setdefault(definition.__module__, ModuleType(definition.__module__))
    setattr(module, definition.__qualname__, definition)
    if script is not None:
        module.__file__, module.__spec__ = script, None  # a pool that spawns its processes has them import this
