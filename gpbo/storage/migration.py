"""What earlier formats stored, as this one has it."""

from collections.abc import Mapping
from typing import Any

from gpbo.strategies.base import State

# Formats 1 and 2 have no field for a run that lacks a metric. The versions that wrote them began its error so.
NO_METRIC = "there is no metric"
MARK_LACKING = f"""UPDATE trials SET extras = '{{"lacks_metric":true}}' WHERE error GLOB '{NO_METRIC}*'"""
RENAMED = {"rung": "link_index", "wild": "outliers"}


def migrated_state(state: State) -> State:
    """Told by its keys and not by the file's format, which any change raises while the state stays as it was."""
    # In format 1, `auto` kept the hyperparameters of a model that it no longer has. They only sped up the next fit.
    if {"bent", "spread", "reviewed_at"} <= state.keys():
        return {}
    state = _renamed(state)
    # In format 2 it had one search for an objective, and another for several metrics.
    if "whole" in state:
        output = {key: state[key] for key in ("whole", "near", "lead") if key in state}
        return {"outputs": [output], **{key: state[key] for key in state.keys() - output.keys()}}
    if "models" in state:
        return {"outputs": [{"whole": warm} for warm in state["models"]], "incumbents": state["leaders"]}
    return state


def migrated_fields(labels: dict[str, Any]) -> dict[str, Any]:
    """The further fields of a run that a format without `extras` stored."""
    return {"lacks_metric": True} if (labels.get("error") or "").startswith(NO_METRIC) else {}


def _renamed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {RENAMED.get(key, key): _renamed(each) for key, each in value.items()}
    return [_renamed(each) for each in value] if isinstance(value, list) else value
