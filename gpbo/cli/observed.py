"""The keys of a study file that make it a calibration."""

from pathlib import Path
from typing import Any

from gpbo.cli.toml import TomlFile
from gpbo.problem.observed import Observed
from gpbo.problem.scenarios import Scenarios
from gpbo.study.calibration.given import is_file_name, observed_from, refuse_other_goals

DATA_KEYS = ("observed", "error", "given")


def observed_in(file: TomlFile, scenarios: Scenarios, folder: Path) -> Observed | None:
    """`observed` and `error` stand under [study], or are tables of their own."""
    study, found, places = file.table("study"), {}, {}
    for key in DATA_KEYS:
        with file.at(key):
            if key in study and key in file.tables:
                raise ValueError(f"{key} stands under [study] too; keep one of the two")
        found[key], places[key] = (file.tables[key], [key]) if key in file.tables else (study.get(key), ["study", key])
    for key, value in study.items() if found["observed"] is not None else ():
        with file.at("study", key):
            refuse_other_goals({key: value})
    data = _located(found["observed"], folder)
    # Each is added in turn, so that a fault is shown on its own line.
    for count, key in enumerate(DATA_KEYS, 1):
        options = [data, *(found[each] if each in DATA_KEYS[:count] else None for each in DATA_KEYS[1:])]
        with file.at(*places[key]):
            if found[key] is not None and (observed := observed_from(options[0], options[1], options[2], scenarios)):
                observed.check_scenarios(scenarios)
    return None if data is None else observed


def _located(given: Any, folder: Path) -> Any:
    if isinstance(given, dict):
        return {key: _located(each, folder) if is_file_name(each) else each for key, each in given.items()}
    return folder / Path(given).expanduser() if isinstance(given, str) else given
