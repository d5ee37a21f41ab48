"""Where the `Result` of one study of a comparison comes from, once it is asked for."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

from gpbo.study.result import Result
from gpbo.study.stored import stored_result


class InMemory:
    """A result that cannot be pickled is lost on its way out of a worker, and the study's figures are not.

    It holds the result, its pickle, or the reason why there is none.
    """

    def __init__(self, held: Result | bytes | str) -> None:
        self._held = held

    def __call__(self) -> Result:
        if isinstance(self._held, str):
            raise ValueError(f"this study's result could not be pickled ({self._held}); give compare a path")
        return pickle.loads(self._held) if isinstance(self._held, bytes) else self._held

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            return InMemory, (cloudpickle.dumps(self._held) if isinstance(self._held, Result) else self._held,)
        except Exception as error:  # a user's metrics can raise anything here
            return InMemory, (str(error),)


class OnDisk:
    """`reopen` knows the constraints that are functions, which the file lacks."""

    def __init__(self, path: Path, reopen: Callable[[], Result] | None = None) -> None:
        self.path, self._reopen = path, reopen

    def __call__(self) -> Result:
        if not self.path.is_file():
            raise FileNotFoundError(f"{self.path} held one of the comparison's studies, and is gone")
        return stored_result(self.path) if self._reopen is None else self._reopen()

    def __reduce__(self) -> tuple[Any, ...]:
        return OnDisk, (self.path,)
