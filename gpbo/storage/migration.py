"""What earlier formats stored, as this one has it."""

from gpbo.strategies.base import State


def migrated_state(state: State) -> State:
    """Told by its keys and not by the file's format, which any change raises while the state stays as it was."""
    # In format 1, `auto` kept the hyperparameters of a model that it no longer has. They only sped up the next fit.
    return {} if {"bent", "spread", "reviewed_at"} <= state.keys() else state
