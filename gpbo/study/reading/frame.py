"""A study's trials as a pandas DataFrame."""

from operator import attrgetter
from typing import Any

from gpbo.problem.scenarios import NAME, keys_of
from gpbo.problem.trial import start_of
from gpbo.study.findings import Findings

# Left to pandas, a gap would turn seeds into floats, which cannot hold 63 bits.
FIELD_TYPES = {
    "value": "float64",
    "sem": "float64",
    "seed": "Int64",
    "antithetic": "bool",
    "status": None,
    "role": None,
    "step": "int64",
    "error": None,
    "started": "datetime64[us, UTC]",
    "seconds": "float64",
}


def frame_of(result: Findings) -> Any:
    """Parameters keep their names. A metric or a field of the trial whose name is taken gets a prefix."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas; pip install pandas, or gpbo with its extra [notebook]") from None
    trials, index = result.trials, pandas.Index([trial.id for trial in result.trials], name="trial")
    columns: dict[str, Any] = {}

    def add(name: str, prefix: str, values: list[Any], dtype: str | None = None) -> None:
        while name in columns:
            name = prefix + name
        columns[name] = pandas.Series(values, index, dtype)

    many_params = [trial.params for trial in trials]
    for name in [*result.params, *keys_of(result.evidence.problem.scenarios)]:
        add(name, "", [params.get(name) for params in many_params])
    if result.scenarios:
        add(NAME, "trial_", [trial.scenario for trial in trials])
    for name in dict.fromkeys(name for trial in trials for name in trial.metrics):
        values = [trial.metrics.get(name) for trial in trials]
        if name != "value" or values != [trial.value for trial in trials]:
            add(name, "metric_", values)
    for field, dtype in FIELD_TYPES.items():
        read = start_of if field == "started" else attrgetter(field)
        add(field, "trial_", list(map(read, trials)), dtype)
    return pandas.DataFrame(columns)
