"""Study files, and what else a command's first argument may name."""

import dataclasses
from collections.abc import Callable
from contextlib import chdir
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

from gpbo.capacity import MOST_PARAMETERS, MOST_WORKERS, at_most
from gpbo.checks import finite_number, one_of, positive_number, suggestion, whole_number
from gpbo.cli.builtin import builtin_class, builtin_names, load_builtin
from gpbo.cli.cluster import Cluster, read_cluster
from gpbo.cli.designs import designs_in
from gpbo.cli.goals import GOAL_KEYS, goal_options
from gpbo.cli.loading import load_object
from gpbo.cli.observed import DATA_KEYS, observed_in
from gpbo.cli.parameters import read_constraint, read_parameter, read_space
from gpbo.cli.toml import TomlFile, check_keys
from gpbo.problem.budget import Budget, check_cost
from gpbo.problem.designs import space_of
from gpbo.problem.durations import seconds_in
from gpbo.problem.parameters import Entry
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import Scenarios, as_choices
from gpbo.problem.space import Space
from gpbo.running.command import Command
from gpbo.running.optimize import Options
from gpbo.running.simulator import Simulator, existing_files
from gpbo.strategies.base import Strategy
from gpbo.strategies.names import as_strategy
from gpbo.study.measure_checks import check_objective
from gpbo.study.scenarios import scenarios_from
from gpbo.study.selection.given import Designs

TABLES = (
    "study",
    "simulator",
    "parameters",
    "start",
    "controls",
    "units",
    "cluster",
    "designs",
    "scenarios",
    "observed",
    "error",
)
STOPPING_KEYS = ("budget", "cost", "max_time", "patience", "target")
STUDY_KEYS = (
    "designs",
    *STOPPING_KEYS,
    *GOAL_KEYS,
    "seed",
    "max_seed",
    "direction",
    "objective",
    "strategy",
    "workers",
    "constraints",
    "title",
    "within",
    "scenarios",
    *DATA_KEYS,
)
COMMAND_KEYS = ("stdin", "templates", "files", "pattern", "result", "cwd", "ok_statuses", "failure_pattern", "log")
KINDS = ("command", "python", "name")
SIMULATOR_KEYS = (*KINDS, "timeout", "options", *COMMAND_KEYS)


@dataclass(frozen=True)
class Setup:
    """The arguments of `optimize`. A Python simulator expects to run in `folder`, and a file may have none."""

    function: Callable[..., Any] | None
    space: dict[str, Entry] | Designs | None
    direction: str | None
    options: Options
    folder: Path
    is_users_python: bool = False
    cluster: Cluster | None = None
    simulator_table: dict[str, Any] = dataclasses.field(default_factory=dict)  # all of it that decides an outcome

    def runnable(self) -> Callable[..., Any]:
        if self.function is None:
            raise ValueError("the study file has no [simulator]; add one, or use gpbo ask and gpbo tell")
        return self.function


def load_setup(argument: str | Path) -> Setup:
    """From a study file, whose database is then in options["path"], or from the name of a built-in simulator."""
    path = Path(argument)
    if str(argument) in builtin_names() and not path.is_file():
        return Setup(load_builtin(str(argument)), None, None, {}, Path.cwd())
    if not path.exists() and not path.suffix:
        raise ValueError(f"unknown simulator {str(argument)!r}; {suggestion(argument, builtin_names())}")
    if is_database(path):
        raise ValueError(f"{path} holds runs, and not how to make them; give the study file, such as {path.stem}.toml")
    return _read(path)


def is_database(path: Path) -> bool:
    if path.is_file() and path.suffix != ".toml":
        with path.open("rb") as file:
            return path.suffix == ".db" or file.read(6) == b"SQLite"
    return path.suffix == ".db"


def database_path(argument: Path) -> Path:
    """The database of a study that is given by either of its two files."""
    if is_database(argument):
        return argument
    if not argument.is_file():
        raise FileNotFoundError(f"there is no study file {argument}; check the path, or make one with gpbo init")
    return argument.with_suffix(".db")


def _read(path: Path) -> Setup:
    database, file, folder = database_path(path).absolute(), TomlFile(path), path.absolute().parent
    _check_places(file)
    study, simulator = file.table("study", STUDY_KEYS), file.table("simulator", SIMULATOR_KEYS)
    options: dict[str, Any] = {"path": database, "constraints": []}  # a deleted line drops the stored ones
    options |= goal_options(file, study)
    designs = designs_in(file, study, folder)
    listed = study.pop("scenarios", None)
    if "budget" in study:
        with file.at("study", "budget"):
            options["budget"] = study.pop("budget")
            has_fidelity = any(
                isinstance(each, dict) and "fidelity" in each for each in file.table("parameters").values()
            )
            Budget.of(options["budget"], study.get("cost"), has_fidelity)
    for key in (key for key in study if key not in DATA_KEYS):
        with file.at("study", key):
            options[key] = _study_option(key, study[key], folder)
    if "objective" in options and not database.exists():  # whose runs may have given a metric of that name
        with file.at("study", "objective"):
            check_objective(options["objective"], as_strategy(options.get("strategy", "auto")))
    if "timeout" in simulator:
        with file.at("simulator", "timeout"):
            options["timeout"] = positive_number("timeout", simulator.pop("timeout"))
    if "files" in simulator and "python" in simulator:
        with file.at("simulator", "files"):
            options["files"] = existing_files(simulator.pop("files"), folder)
    space, units = _parameters(file)
    space = space if designs is None else space_of(list(designs.named.values()))
    function = _simulator(file, simulator, folder)
    with file.at("parameters"):
        if not space and getattr(function, "space", None) is None:
            raise ValueError("there are none; add some, such as speed = { low = 100, high = 500 }")
    checked = read_space(file, space or getattr(function, "space"), options["constraints"])  # noqa: B009
    options["scenarios"] = scenarios = _scenarios(file, listed, checked.names, folder)
    options["observed"] = observed_in(file, scenarios or {}, folder)
    if isinstance(function, Command):
        with file.at("simulator", "command"):
            function.launcher.check(Space(checked.parameters | as_choices(scenarios or {})))
    if start := file.table("start"):
        with file.at("start"):
            options["start"] = Problem(checked, start=start).start
    for name, mean in file.table("controls").items():
        with file.at("controls", name):
            options.setdefault("controls", {})[name] = finite_number("its known mean", mean)
    for name, unit in file.table("units").items():
        with file.at("units", name):
            if not isinstance(unit, str):
                raise TypeError(f'a unit must be text, such as "km/h", not {unit!r}')
            units[name] = unit
    options["units"] = {**(getattr(function, "units", None) or {}), **units}
    direction = options.pop("direction", None)
    is_python, cluster = "python" in simulator, read_cluster(file)
    decisive = {key: value for key, value in file.table("simulator").items() if key != "timeout"}
    given = designs or space or None
    return Setup(function, given, direction, cast(Options, options), folder, is_python, cluster, decisive)


def _check_places(file: TomlFile) -> None:
    """A key under the wrong heading is as common as a misspelt one."""
    homes = {**dict.fromkeys(SIMULATOR_KEYS, "simulator"), **dict.fromkeys(STUDY_KEYS, "study")}
    for name, table in file.tables.items():
        with file.at(name):
            if name in homes and not (name in TABLES and isinstance(table, dict | list)):
                raise ValueError(f"{name} belongs under [{homes[name]}]")
            one_of("table", name, TABLES)
        for key in table if name in ("study", "simulator") and isinstance(table, dict) else ():
            with file.at(name, key):
                if homes.get(key, name) != name:
                    raise ValueError(f"this belongs under [{homes[key]}]")


def _study_option(key: str, value: Any, folder: Path) -> Any:
    match key:
        case "seed" | "max_seed" | "patience":
            return whole_number(key, value, least={"seed": 0, "patience": 2}.get(key, 1))
        case "workers":
            return at_most("workers", whole_number(key, value, least=1), MOST_WORKERS)
        case "max_time":
            return seconds_in(key, value)
        case "target":
            return finite_number(key, value)
        case "title":
            if not isinstance(value, str):
                raise TypeError(f"title must be text, not {value!r}")
        case "direction":
            return one_of(key, str(value).strip().lower().replace("ise", "ize"), ("minimize", "maximize"))
        case "strategy":
            return _strategy(value)
        case "constraints":
            return [read_constraint(entry, folder) for entry in (value if isinstance(value, list) else [value])]
    if not isinstance(value, str):
        raise TypeError(f"{key} must be the name of a metric, not {value!r}")
    if key == "cost":
        check_cost(value)
    return value


def _strategy(value: Any) -> Strategy:
    """A name, or a table of a name and the options that differ from its defaults."""
    options = dict(value) if isinstance(value, dict) else {"name": value}
    strategy: Any = as_strategy(options.pop("name", "auto"))
    check_keys(options, ["name", *(field.name for field in dataclasses.fields(strategy))])
    return dataclasses.replace(strategy, **options)


def _scenarios(file: TomlFile, listed: Any, parameters: tuple[str, ...], folder: Path) -> Scenarios | None:
    """From [scenarios], or from the table's path or the list that is `listed` under [study]."""
    tabled = file.tables.get("scenarios")
    with file.at(*(("scenarios",) if listed is None else ("study", "scenarios"))):
        if listed is not None and tabled is not None:
            raise ValueError("the file has a table [scenarios] too; keep one")
        given = folder / Path(listed).expanduser() if isinstance(listed, str) else tabled if listed is None else listed
        return None if given is None else scenarios_from(given, parameters)


def _parameters(file: TomlFile) -> tuple[dict[str, Entry], dict[str, str]]:
    table, space, units = file.table("parameters"), {}, {}
    with file.at("parameters"):
        at_most("parameters", len(table), MOST_PARAMETERS)
    for name, entry in table.items():
        with file.at("parameters", name):
            space[name] = read_parameter(name, entry)
            if isinstance(entry, dict) and "unit" in entry:
                units[name] = str(entry["unit"])
    return space, units


def _simulator(file: TomlFile, table: dict[str, Any], folder: Path) -> Callable[..., Any] | None:
    if not table:
        return None
    with file.at("simulator"):
        if len(kinds := [kind for kind in KINDS if kind in table]) != 1:
            raise ValueError("give exactly one of command, python and name")
    (kind,) = kinds
    for key in table.keys() - {kind, *(COMMAND_KEYS if kind == "command" else ["options"])}:
        with file.at("simulator", key):
            raise ValueError(f"this does not go with {kind}; remove it")
    with file.at("simulator", kind):
        if kind == "command":
            return Command(table[kind], folder=folder, **{key: table[key] for key in COMMAND_KEYS if key in table})
        found = builtin_class(table[kind]) if kind == "name" else load_object(table[kind], folder)
    with file.at("simulator", "options" if "options" in table else kind):
        if not isinstance(options := table.get("options", {}), dict):
            raise TypeError("give a table of keyword arguments, such as { days = 30 }")
        if kind == "name" or isinstance(found, type):
            with chdir(folder):
                found = found(**options)
        elif options:
            found = partial(found, **options)
        return Simulator(found).function
