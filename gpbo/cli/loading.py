"""Python objects that a study file names, as "model.py:simulate" or "package.module:simulate"."""

import importlib
import importlib.util
import sys
import traceback
from contextlib import chdir
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from gpbo.checks import suggestion

_loaded: dict[Path, ModuleType] = {}  # a study's own files, by their paths


def load_object(reference: object, folder: Path) -> Any:
    source, _, name = reference.rpartition(":") if isinstance(reference, str) else ("", "", "")
    if not source or not name:
        raise ValueError(f'give a file and a name in it, such as "model.py:simulate", not {reference!r}')
    path = (folder / source).resolve() if source.endswith(".py") else None
    if path is not None and not path.is_file():
        raise ValueError(f"there is no file {source} in {folder}; paths start from the study file")
    home = str(folder if path is None else path.parent)
    if home not in sys.path:
        sys.path.insert(0, home)
    try:
        with chdir(folder):
            module = importlib.import_module(source) if path is None else _load_file(path)
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename) == path]
        where = f" on line {frames[-1].lineno}" if frames else ""
        raise ValueError(f"importing {source} raised {type(error).__name__}{where}: {error}") from None
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        public = [word for word, value in vars(module).items() if callable(value) and not word.startswith("_")]
        raise ValueError(f"{source} has no {name!r}; {suggestion(name, public)}") from None


def _load_file(path: Path) -> ModuleType:
    if path in _loaded:
        return _loaded[path]
    importlib.invalidate_caches()
    if path.stem.isidentifier() and (found := importlib.util.find_spec(path.stem)) and found.origin == str(path):
        module = importlib.import_module(path.stem)
    else:  # its name is taken or is no module's, so a worker could not import it
        import cloudpickle

        spec = importlib.util.spec_from_file_location(f"gpbo_study_file_{len(_loaded)}", path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        cloudpickle.register_pickle_by_value(module)
    _loaded[path] = module
    return module
