"""What earlier formats stored, as this one has it."""

from typing import Any

from gpbo.strategies.base import State

# Formats 1 and 2 have no field for a run that lacks a metric. The versions that wrote them began its error so.
NO_METRIC = "there is no metric"
MARK_LACKING = f"""UPDATE trials SET extras = '{{"lacks_metric":true}}' WHERE error GLOB '{NO_METRIC}*'"""


def migrated_state(state: State) -> State:
    """Told by its keys and not by the file's format, which any change raises while the state stays as it was."""
    # In format 1, `auto` kept the hyperparameters of a model that it no longer has. They only sped up the next fit.
    return {} if {"bent", "spread", "reviewed_at"} <= state.keys() else state


def migrated_fields(labels: dict[str, Any]) -> dict[str, Any]:
    """The further fields of a run that a format without `extras` stored."""
    return {"lacks_metric": True} if (labels.get("error") or "").startswith(NO_METRIC) else {}
