"""The setting that `gpbo try` runs."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from gpbo.checks import one_of, suggestion, whole_number
from gpbo.problem.fidelity import Fidelity
from gpbo.problem.parameters import Choice, Derived, Entry, Int
from gpbo.problem.problem import Problem
from gpbo.problem.space import Params, Space
from gpbo.running.placeholders import spell


def chosen_setting(problem: Problem, pairs: Sequence[str], base: Params | None = None) -> Params:
    """The user's values, and for the other parameters those of `base`, of `start`, or of the middle of the space."""
    space = problem.space
    middle = space.snap(np.full((1, space.dim), 0.5))
    base = base or problem.start or space.decode(middle[0] if space.allows(middle)[0] else problem.anchors[0])
    # One that is idle there may come to apply.
    centre = zip(space.free.items(), space.rows(np.full((1, space.dim), 0.5))[0].tolist(), strict=True)
    params = {name: p.choices[int(number)] if isinstance(p, Choice) else number for (name, p), number in centre}
    params |= {name: value for name, value in base.items() if value is not None or name not in space.conditions}
    given = given_values(space, pairs)
    params = space.check(params | given, "--set")
    for name in given.keys() & space.dependents.idle_in(params):
        raise ValueError(f"--set {name}: it applies only when {space.conditions[name].text}; set that too")
    return params


def given_values(space: Space, pairs: Sequence[str]) -> Params:
    """Those of the `--set` options."""
    given = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise ValueError(f"--set takes NAME=VALUE, such as {next(iter(space.free))}=..., not {pair!r}")
        name = one_of("parameter", name.strip(), space.names)
        try:
            given[name] = _value(space.parameters[name], text, name in space.fixed)
        except (ValueError, TypeError) as error:
            raise ValueError(f"--set {pair}: {error}") from None
    return given


def remarks(problem: Problem, params: Params) -> list[str]:
    if outside := problem.space.outside(params):
        return [f"The study would not run this setting: {', '.join(outside)} cannot have such a value."]
    space = problem.space
    if space.permits(params):
        return []
    broken = [source for source, holds in space.region.verdicts(space.row(params)[None]) if not holds[0]]
    return [f"The study would not run this setting: it breaks {', '.join(broken) or 'a constraint'}."]


def _value(parameter: Entry, text: str, is_fixed: bool) -> Any:
    if isinstance(parameter, Derived):
        raise ValueError(f"it is worked out as {parameter.expression}; set what that reads")
    if isinstance(parameter, Fidelity):
        return _number(text) if parameter.high else _value(Choice(parameter.levels), text, False)
    if not isinstance(parameter, Choice):
        return whole_number("it", _number(text)) if isinstance(parameter, Int) else _number(text)
    for tidy in (str, lambda word: word.strip().casefold()):
        for choice in parameter.choices:
            if tidy(spell(choice)) == tidy(text):
                return choice
    with suppress(ValueError):
        return _number(text) if is_fixed else parameter.choices[parameter.index(_number(text))]
    if is_fixed:
        return text
    raise ValueError(f"{text!r} is not among the choices; {suggestion(text, map(spell, parameter.choices))}")


def _number(text: str) -> float:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    raise ValueError(f"{text!r} is not a number; write decimals with a point")
