"""The keys of a study file that make it a selection."""

from pathlib import Path
from typing import Any

from gpbo.checks import positive_number
from gpbo.cli.toml import TomlFile
from gpbo.study.selection.given import SEARCH_OPTIONS, Designs, read_designs, refuse_search_options


def designs_in(file: TomlFile, study: dict[str, Any], folder: Path) -> Designs | None:
    """Takes them out of the `study` table. They may also stand in tables of their own, as [designs.small] does."""
    given, within, place = study.pop("designs", None), study.pop("within", None), ["study", "designs"]
    if "designs" in file.tables:
        with file.at("designs"):
            if given is not None:
                raise ValueError("designs stand under [study] too; keep one of the two")
        given, place = file.tables["designs"], ["designs"]
    with file.at("study", "within"):
        if given is None and within is not None:
            raise ValueError('this goes with designs, as in designs = "designs.csv"')
        within = None if within is None else positive_number("within", within)
    if given is None:
        return None
    for table, option in (("parameters", "space"), ("start", "start"), ("controls", "controls")):
        with file.at(table):
            if file.table(table):
                raise ValueError(f"this does not go with designs; {SEARCH_OPTIONS[option]}")
    for key, value in file.table("study").items():
        with file.at("study", key):
            refuse_search_options({key: value})
    with file.at(*place):
        return Designs(read_designs(folder / Path(given).expanduser() if isinstance(given, str) else given), within)
