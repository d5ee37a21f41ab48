"""Values as JSON text and back, exactly. Reading never imports or runs anything that a file names."""

import base64
import dataclasses
import json
import sys
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

import gpbo.strategies.names  # this and the next load every class of options
import gpbo.strategies.selection  # noqa: F401
from gpbo.problem.parameters import is_unused_option

# An object with this key stands for something that JSON has no form for.
TAG = "$"
PLAIN = (float, int, str, bool, type(None))
OPTION_MODULES = (
    "gpbo.problem.parameters",
    "gpbo.problem.fidelity",
    "gpbo.problem.goal",
    "gpbo.problem.observed",
    "gpbo.strategies.",
    "gpbo.surrogate.",
    "sampling.",
)


class Unknown(ValueError):
    """A later version has stored something that this one would misread if it left it out."""

    def __str__(self) -> str:
        return f"the study uses {', '.join(self.args)}, which this gpbo does not know; upgrade gpbo"


def dumps(value: Any) -> str:
    """Anything that cannot be stored, such as an odd object among the metrics, is kept as its repr."""
    return json.dumps(_encode(value), separators=(",", ":"))


def loads(text: str) -> Any:
    return _DECODER.decode(text)


def _encode(value: Any) -> Any:
    if type(value) in PLAIN:
        return value
    if isinstance(value, np.generic) and type(value.item()) in PLAIN:
        return value.item()
    if isinstance(value, Mapping):
        if TAG not in value and set(map(type, value)) <= {str}:
            return {key: item if type(item) in PLAIN else _encode(item) for key, item in value.items()}
        return {TAG: "dict", "items": [[_encode(key), _encode(item)] for key, item in value.items()]}
    if isinstance(value, list):
        return [_encode(item) for item in value]
    if isinstance(value, tuple):
        return {TAG: "tuple", "items": [_encode(item) for item in value]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        data = base64.b64encode(value.tobytes()).decode()
        return {TAG: "array", "dtype": value.dtype.str, "shape": value.shape, "data": data}
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith(OPTION_MODULES):
        kept = [field for field in dataclasses.fields(value) if field.init and not is_unused_option(value, field)]
        fields = {field.name: _encode(getattr(value, field.name)) for field in kept}
        return {TAG: "options", "class": type(value).__name__, "fields": fields}
    if isinstance(value, str):
        return value
    return float(value) if isinstance(value, Real | Decimal) else repr(value)


def _decode(found: dict[str, Any]) -> Any:
    match found.get(TAG):
        case "dict":
            return dict(found["items"])
        case "tuple":
            return tuple(found["items"])
        case "array":
            return np.frombuffer(base64.b64decode(found["data"]), found["dtype"]).reshape(found["shape"]).copy()
        case "options":
            return _options(found["class"], found["fields"])
        case None:
            return found
    raise Unknown(str(found[TAG]))


def _options(name: str, fields: dict[str, Any]) -> Any:
    """Options that the file lacks take their defaults. Unknown ones are dropped only from a strategy, as it can change
    freely; those of a parameter or a goal say what the runs mean."""
    for module in [module for path, module in list(sys.modules.items()) if path.startswith(OPTION_MODULES)]:
        kind = getattr(module, name, None)
        if isinstance(kind, type) and dataclasses.is_dataclass(kind) and kind.__module__.startswith(OPTION_MODULES):
            known = {field.name for field in dataclasses.fields(kind)}
            if kind.__module__.startswith("gpbo.problem.") and (unknown := sorted(fields.keys() - known)):
                raise Unknown(*unknown)
            return kind(**{key: value for key, value in fields.items() if key in known})
    raise Unknown(name)


_DECODER = json.JSONDecoder(object_hook=_decode)
