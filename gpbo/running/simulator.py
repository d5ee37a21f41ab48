"""Calling a user's simulator, whatever arguments it takes."""

import inspect
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gpbo.problem.outcome import Failure
from gpbo.running.command import Command, File


class Ran(NamedTuple):
    """What a run returned, and its times where they are known, by the clock of the machine that made it."""

    returned: Any
    started: float | None = None
    seconds: float | None = None


class Simulator:
    """A function or an object of the user's. A call never raises an ordinary error, but returns a `Failure`.

    `files` go with it to a cluster. `choices`, the values of its parameters that are no numbers, go to any worker.
    """

    def __init__(self, function: Callable[..., Any], files: Sequence[File] | None = None) -> None:
        if isinstance(function, type):
            raise TypeError(f"the simulator is the class {function.__name__}; pass an instance: {function.__name__}()")
        if not callable(function):
            raise TypeError(f"the simulator must be a function such as simulate(params, seed), not {function!r}")
        self.function, self.files = function, existing_files(files or (), Path.cwd())
        self.choices: list[Any] = []
        self.launcher = function.launcher if isinstance(function, Command) else None
        signature = inspect.signature(function)
        self.antithetic = "antithetic" in (self.launcher.mentioned if self.launcher else signature.parameters)
        self._seed_passing = _seed_passing(signature)

    def is_seeded(self, names: Sequence[str]) -> bool:
        """Whether the seed reaches it, in a space with these parameters."""
        return self.launcher.is_seeded(names) if self.launcher else self._seed_passing is not None

    def offers(self, attribute: str, default: Any = None) -> Any:
        """What the simulator says of itself, such as its `space`."""
        value = getattr(self.function, attribute, None)
        return default if value is None else value

    def timed(self, params: dict[str, Any], seed: int, antithetic: bool) -> Ran:
        started, began = time.time(), time.perf_counter()
        return Ran(self(params, seed, antithetic), started, time.perf_counter() - began)

    def __call__(self, params: dict[str, Any], seed: int, antithetic: bool = False) -> Any:
        positional = (seed,) if self._seed_passing == "position" else ()
        named: dict[str, Any] = {"seed": seed} if self._seed_passing == "name" else {}
        if self.antithetic:
            named["antithetic"] = antithetic
        try:
            if self.launcher is not None:  # a traceback of ours would say nothing about a program
                return self.launcher.run(params, seed, antithetic)
            return self.function(params, *positional, **named)
        except (Exception, SystemExit) as error:
            # The first frame is this one, which says nothing about the user's code.
            below = error.__traceback__.tb_next if error.__traceback__ else None
            return Failure.of(error.with_traceback(below))


def existing_files(names: Sequence[File], folder: Path) -> list[Path]:
    if not isinstance(names, list | tuple) or not all(isinstance(name, str | os.PathLike) for name in names):
        raise TypeError(f"files must be a list of paths, not {names!r}")
    for name in names:
        if not (folder / Path(name).expanduser()).exists():
            raise FileNotFoundError(f"file {os.fspath(name)!r} is not in {folder}; check its path")
    return [folder / Path(name).expanduser() for name in names]


def _seed_passing(signature: inspect.Signature) -> str | None:
    def binds(*positional: Any, **named: Any) -> bool:
        if "antithetic" in signature.parameters:
            named["antithetic"] = False
        try:
            signature.bind(*positional, **named)
        except TypeError:
            return False
        return True

    if "seed" in signature.parameters and binds({}, seed=0):
        return "name"
    # A second argument with a default and another name, as in simulate(params, days=30), is no seed.
    takes_any = any(p.kind is p.VAR_POSITIONAL for p in signature.parameters.values())
    if binds({}, 0) and (takes_any or "seed" in signature.parameters or not binds({})):
        return "position"
    if binds({}):
        return None
    raise TypeError(f"the simulator takes {signature}; it must take (params, seed) or (params), with params a dict")
