"""A simulator on its way to another process, and its outcomes on their way back."""

import copy
import functools
import io
import multiprocessing
import os
import pickle
import sys
import sysconfig
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import cloudpickle

from gpbo.problem.outcome import Failure
from gpbo.running.simulator import Ran, Simulator

# An outcome stays pickled until it is home, as the processes on its way must not import the user's modules.
Sealed = Ran  # whose `returned` is bytes, or a Failure

CACHED_FUNCTION = type(functools.cache(int))
INSTALLATION = tuple(sysconfig.get_path(part) + os.sep for part in ("stdlib", "platstdlib", "scripts"))


@dataclass(frozen=True)
class Packed:
    """The pickle refers to `paths` by number, so that they can be changed. Runs take place in `folder`."""

    pickled: bytes
    paths: Sequence[Any]
    folder: str
    import_path: Sequence[str]
    start_method: str | None  # of multiprocessing, where the user has chosen one

    def load(self) -> tuple[Simulator, list[tuple[Any, str | None]]]:
        """The simulator, and the functions and classes that it has brought from a script, each with its file."""
        unpickler = _Unpickler(self.pickled, self.paths)
        return unpickler.load(), unpickler.load()


class Packer(cloudpickle.Pickler):
    """Lambdas, closures and whatever a script defines travel by value. This adds what cloudpickle cannot carry."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        super().__init__(self._file)
        self.paths: list[Any] = []
        self._definitions: list[Any] = []

    def dumps(self, thing: Any) -> bytes:
        self.dump(thing)
        return self._file.getvalue()

    def pack(self, simulator: Simulator) -> Packed:
        if (program := simulator.launcher) is not None:  # all that it needs, and no class of the user's
            simulator = copy.copy(simulator)
            simulator.function, simulator.choices = program.run, [c for c in simulator.choices if type(c) is str]
        try:
            self.dump(simulator)
        except Exception as error:
            raise TypeError(
                f"the simulator cannot be sent to a worker process ({error}); open files, locks and connections "
                "within it, or use executor=ThreadPoolExecutor()"
            ) from error
        pickled, start_method = self.dumps(list(self._definitions)), multiprocessing.get_start_method(allow_none=True)
        return Packed(pickled, self.paths, os.getcwd(), own_import_path(), start_method)

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, FunctionType | type | CACHED_FUNCTION) and _is_defined_in_script(thing):
            self._definitions.append((thing, getattr(sys.modules[thing.__module__], "__file__", None)))
        if isinstance(thing, CACHED_FUNCTION) and (_is_from_script(thing) or not _has_its_name(thing)):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if type(thing) is functools.cached_property:  # it holds a lock
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if type(thing) is weakref.WeakKeyDictionary:  # as in a function of functools.singledispatch
            return weakref.WeakKeyDictionary, (), None, None, iter(list(thing.items()))
        return super().reducer_override(thing)


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, paths: Sequence[Any]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._paths = paths

    def persistent_load(self, number: int) -> Any:
        return self._paths[number]


def own_import_path() -> list[str]:
    """The folders that the user's own modules come from."""
    folders = dict.fromkeys(os.path.abspath(entry) for entry in sys.path)
    return [folder for folder in folders if os.path.exists(folder) and not is_installed(folder)]


def is_installed(path: str) -> bool:
    """Whether it belongs to Python or to a package. An environment may be the very folder of the user's project."""
    is_package = not {"site-packages", "dist-packages"}.isdisjoint(path.split(os.sep))
    return is_package or (path + os.sep).startswith(INSTALLATION)


def seal(run: Ran) -> Sealed:
    try:
        return run if isinstance(run.returned, Failure) else run._replace(returned=cloudpickle.dumps(run.returned))
    except Exception as error:
        return run._replace(returned=Failure(f"the outcome cannot leave the worker process: {error}"))


def unseal(run: Sealed) -> Ran:
    try:
        return run if isinstance(run.returned, Failure) else run._replace(returned=pickle.loads(run.returned))
    except Exception as error:
        return run._replace(returned=Failure(f"the outcome cannot be read outside the worker process: {error}"))


def _is_defined_in_script(thing: Any) -> bool:
    return _is_from_script(thing) and _has_its_name(thing) and "." not in thing.__qualname__


def _is_from_script(thing: Any) -> bool:
    return getattr(thing, "__module__", None) in {"__main__", *cloudpickle.list_registry_pickle_by_value()}


def _has_its_name(thing: Any) -> bool:
    found: Any = sys.modules.get(thing.__module__)
    for part in getattr(thing, "__qualname__", "").split("."):
        found = getattr(found, part, None)
    return found is thing


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)
