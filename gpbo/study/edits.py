"""A trial whose `params` were edited between ask and tell."""

import reprlib
from contextlib import suppress
from typing import Any

from gpbo.problem.space import Space
from gpbo.problem.trial import Trial, copies_of


def check_edits(trial: Trial, space: Space, outcome: Any) -> str | None:
    """Refuses an edit to another setting of the space, and gives a warning of one to values out of bounds.

    Those may be a simulator's own working copy, as for other units. A dict that is no setting at all surely is.
    """
    copies, asked, warning = copies_of(trial), trial.params, None
    for copy in copies:
        changed = [name for name, value in asked.items() if copy.get(name, value) is not value]
        edits, is_outside = [], False
        with suppress(ValueError, TypeError):
            own = {name: value for name, value in copy.items() if name in space.parameters or name not in asked}
            setting = asked | space.check(own) if changed else asked
            edits, is_outside = [name for name in changed if setting[name] != asked[name]], bool(space.outside(setting))
        if not edits:
            continue
        shown = ", ".join(f"{name} from {asked[name]!r} to {copy[name]!r}" for name in edits)
        said = f"keeps the setting that it was asked with, but its params were edited: {shown}"
        call = f"study.add(params, {reprlib.repr(outcome)}, seed=trial.seed)"
        mend = f"If you ran the edited setting, record that with {call}"
        if not is_outside:
            raise ValueError(
                f"trial {trial.id} {said}. {mend}, and the trial stays pending. "
                f"If not, tell it by its id: study.tell({trial.id}, ...)"
            )
        warning = (
            f"Trial {trial.id} {said}. That is out of bounds, and is taken for a change of units. "
            f"{mend}, and withdraw this outcome with study.tell({trial.id}, None, replace=True)."
        )
    return warning
