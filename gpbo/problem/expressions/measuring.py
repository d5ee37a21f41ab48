"""How measures are written, and what is wrong with a call of one."""

from gpbo.problem.expressions.tree import ExpressionError, Node, error_at

MEASURES = {
    "mean": "mean(cost)",
    "std": "std(cost)",
    "quantile": "quantile(wait, 0.9)",
    "cvar": "cvar(cost, 0.95)",
    "low_cvar": "low_cvar(profit, 0.05)",
    "highest": "highest(cost)",
    "lowest": "lowest(served)",
    "under": "under('storm', served)",
}


class MeasureError(ExpressionError):
    """A measure that is misused."""


class MisshapenCall(MeasureError):
    """One that lacks a measure's arguments, as the name of a metric well may: cvar(loss), under(limit)."""


def check_measure(text: str, call: Node) -> None:
    for kind, find in ((MisshapenCall, _shape_problem), (MeasureError, _meaning_problem)):
        if (problem := find(call)) is not None:
            raise kind(str(error_at(text, call.start, call.end, problem)).splitlines()[0])


def _shape_problem(call: Node) -> str | None:
    kind, example, operands = call.kind, MEASURES[call.kind], call.operands
    if len(operands) != 1 + example.count(","):
        return f"{kind} takes {'two arguments' if ',' in example else 'one argument'}, as in {example}"
    if kind == "under" and not (operands[0].kind == "constant" and isinstance(operands[0].value, str)):
        return f"under takes a scenario's name in quotes first, as in {example}"
    if operands[kind == "under"].kind == "constant":
        return f"{kind} needs a metric to measure, as in {example}"
    return None


def _meaning_problem(call: Node) -> str | None:
    kind, operands = call.kind, call.operands
    reading = operands[kind == "under"]
    # A scenario's mean of a chance is that scenario's chance.
    refused = {*MEASURES, *["chance"] * (kind not in ("highest", "lowest", "under"))}
    if inner := next((part.kind for part in reading.walk() if part.kind in refused), None):
        return f"a measure cannot hold another, and {kind} holds {inner}; within {kind}, write what one run gives"
    return _level_problem(kind, operands[1]) if kind in ("quantile", "cvar", "low_cvar") else None


def _level_problem(kind: str, node: Node) -> str | None:
    level = node.value if node.kind == "constant" else None
    if not isinstance(level, int | float) or not 0 < level < 1:
        return f"the level of {kind} must be a number between 0 and 1, as in {MEASURES[kind]}"
    if kind == "cvar" and level < 0.5:
        mend = f"write {1 - level:g} for the highest {100 * level:g}%, or low_cvar for the lowest"
        return f"cvar is the mean of the runs above its level, which must be 0.5 or more; {mend}"
    if kind == "low_cvar" and level > 0.5:
        mend = f"write {1 - level:g} for the lowest {100 * (1 - level):g}%, or cvar for the highest"
        return f"low_cvar is the mean of the runs below its level, which must be 0.5 or less; {mend}"
    return None
