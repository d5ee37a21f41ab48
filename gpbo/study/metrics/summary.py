"""From a strategy's answer to what a result says of its metrics, limits and front."""

from typing import Any

import numpy as np

from gpbo.problem.problem import UNNAMED
from gpbo.problem.scoring import readings_of
from gpbo.strategies.base import Answer, Judged, Price
from gpbo.strategies.history import OK, at
from gpbo.study.evidence import Evidence
from gpbo.study.metrics.estimating import Metrics, change_of, natural
from gpbo.study.metrics.values import LimitStatus, Member


def metric_fields(evidence: Evidence, answer: Answer) -> dict[str, Any]:
    """The fields of `Findings` that depend on the goal."""
    problem, gain = evidence.problem, answer.gain
    known, changes, objective = {}, {}, evidence.objective_name
    if objective is not None:
        known[objective] = natural(evidence, (answer.value, answer.interval))
        if gain is not None:
            changes[objective] = change_of(evidence, gain)
    fields = {"gain": gain, "best_observed": evidence.trials[_luckiest(evidence)]}
    if not problem.goal.has_several_metrics:
        return fields | {"metrics": Metrics(evidence, answer.point, known, changes)}

    members = answer.members
    chosen = next(member for member in members if np.array_equal(member.point, answer.point))
    prices = answer.prices or [Price(binds=False)] * len(chosen.chances)
    each = zip(problem.goal.limits, chosen.chances.tolist(), prices, strict=True)
    return fields | {
        "metrics": Metrics(evidence, answer.point, _estimates(evidence, chosen) | known, changes),
        "feasible": float(chosen.chances.prod()),
        "limits": tuple(LimitStatus(limit.text, limit.quantity, chance, *price) for limit, chance, price in each),
        "front": _front(evidence, members, chosen) if problem.goal.is_front else [],
    }


def _estimates(evidence: Evidence, member: Judged) -> dict[str, tuple[float, tuple[float, float]]]:
    rows = zip(evidence.problem.quantities, member.estimates, strict=True)
    return {name: natural(evidence.of(name), (value, (low, high))) for (name, _), (value, low, high) in rows if name}


def _front(evidence: Evidence, members: tuple[Judged, ...], knee: Judged) -> list[Member]:
    """Empty if no setting is shown to meet the limits. Ordered by the first objective's value."""
    problem, runs = evidence.problem, evidence.history.with_status(OK)
    if knee.chances.prod() < problem.goal.confidence:
        return []
    members = tuple(sorted(members, key=lambda member: problem.sign * member.estimates[0, 0]))
    table = np.array([member.estimates[: len(problem.goal.objectives)] for member in members])
    values, halves = table[:, :, 0], (table[:, :, 2] - table[:, :, 1]) / 2
    is_alike = np.all(np.abs(values[:, None] - values) <= np.hypot(halves[:, None], halves), axis=2)
    return [
        Member(
            params=problem.space.decode(member.point),
            metrics=Metrics(evidence, member.point, _estimates(evidence, member), {}),
            feasible=float(member.chances.prod()),
            runs=int(at(runs, member.point).sum()),
            alike=tuple(other for other in np.flatnonzero(is_alike[place]).tolist() if other != place),
            is_knee=member is knee,
        )
        for place, member in enumerate(members)
    ]


def _luckiest(evidence: Evidence) -> int:
    """Of the runs that kept within the limits, if any did."""
    runs = evidence.history.runs.copy()
    if evidence.history.formula or evidence.problem.observed:
        runs["value"] = evidence.problem.sign * readings_of(evidence.problem, [UNNAMED], evidence.trials)[:, 0]
    owners, sides, bounds = evidence.problem.bounds
    is_within = np.all(sides * (np.column_stack([runs["value"], runs["others"]])[:, owners] - bounds) <= 0, axis=1)
    is_within &= runs["status"] == OK
    return int(np.nanargmin(np.where(is_within | ~is_within.any(), runs["value"], np.nan)))
