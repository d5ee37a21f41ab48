"""The settings that were run, for the explorer's dots, lines and table."""

from typing import Any

import numpy as np

from gpbo.analysis.explorer.packing import doubles
from gpbo.strategies.history import FAILED, OK, PENDING
from gpbo.study.reading.limits import chance
from gpbo.study.reading.moves import equalities_of
from gpbo.study.reading.surface import Surface

# Each takes 11 bytes of the page. Past the second number the page would open slowly, for dots that hide each other.
MOST_NUMBERS, MOST_SETTINGS = 350_000, 20_000
# Judging a setting as the answer is judged takes some milliseconds.
MOST_JUDGED = 300


def settings_contents(surfaces: list[Surface], stated: np.ndarray) -> tuple[dict[str, Any], list[str]]:
    """The settings, and remarks on what is left out. Those among the `stated` rows come first, then the best."""
    space, runs = surfaces[0].space, surfaces[0].history.runs
    is_finished = runs["status"] != PENDING
    ids = np.flatnonzero(is_finished & np.all((runs["point"] >= 0) & (runs["point"] <= 1), axis=1))
    points, first, members = np.unique(runs["point"][ids], axis=0, return_index=True, return_inverse=True)

    def totals(values: np.ndarray) -> np.ndarray:
        return np.bincount(members, values, len(points))

    def observed(surface: Surface) -> np.ndarray:
        values = surface.values[ids]
        with np.errstate(invalid="ignore"):
            return totals(np.nan_to_num(values)) / totals(~np.isnan(values))

    worked, failed = (totals(runs["status"][ids] == status) for status in (OK, FAILED))
    most = min(MOST_SETTINGS, MOST_NUMBERS // (space.dim + 4 + 3 * len(surfaces)))
    matches = np.array([np.all(points == point, axis=1) for point in space.points(stated)])
    is_answer, places = matches.sum(axis=0) > 0, matches.argmax(axis=0)
    kept = _sample(surfaces[0].sign * observed(surfaces[0]), np.where(is_answer, np.inf, worked), most)
    # A model knows nothing of a setting at which every run failed.
    estimates = np.where(worked[kept] > 0, [surface.predict(points[kept]) for surface in surfaces], np.nan)
    chances, goal = _chances(surfaces[0], points[kept], worked[kept] > 0), surfaces[0].evidence.problem.goal
    precedence = np.where(is_answer, places, len(stated))[kept]
    order = np.lexsort((surfaces[0].sign * estimates[0, 0], chances < goal.confidence, precedence))
    kept, estimates = kept[order], estimates[..., order]
    contents = {
        "rows": doubles(_exact_rows(surfaces[0], points[kept])),
        "runs": doubles(worked[kept]),
        "failed": doubles(failed[kept]),
        "trials": doubles(ids[first[kept]]),
        "stated": places[kept[is_answer[kept]]],
        "means": [doubles(mean) for mean in estimates[:, 0]],
        "deviations": [doubles(deviation) for deviation in estimates[:, 1]],
        "observed": [doubles(observed(surface)[kept]) for surface in surfaces],
        "chances": doubles(chances[order]) if goal.limits else None,
    }
    remarks = []
    if goal.limits:
        remarks.append(
            "At a setting that was run, the chance of the limits is judged as in the answer. "
            "Between runs it is the model's alone, which is less strict."
        )
    if len(kept) < len(points):
        remarks.append(
            f"Of {len(points):,} settings, {len(kept):,} are shown: the best, and an even sample of the rest."
        )
    if penalties := np.count_nonzero(runs["status"] != surfaces[0].evidence.history.runs["status"]):
        remarks.append(f"{penalties} runs gave a penalty value. The model leaves them out, and they show as failed.")
    if cheap := np.count_nonzero(is_finished & (runs["cheapness"] > 0)):
        remarks.append(f"The maps and the runs shown are at the full fidelity. Cheap runs, not shown: {cheap}.")
    if outside := np.count_nonzero(is_finished) - len(ids) - cheap:
        remarks.append(f"Out of bounds and not shown: {outside} run{'s' * int(outside > 1)}.")
    return contents, remarks


def _chances(surface: Surface, points: np.ndarray, has_worked: np.ndarray) -> np.ndarray:
    """The likeliest are judged as the answer is, since the model alone would make them look surer than that."""
    chances = chance(surface, points)
    if surface.evidence.problem.goal.limits:
        for index in np.argsort(-chances * has_worked)[: min(MOST_JUDGED, int(has_worked.sum()))]:
            chances[index] = surface.evidence.chance(points[index])
    return chances


def _exact_rows(surface: Surface, points: np.ndarray) -> np.ndarray:
    """The rows of the very values that the simulator got, which meet an equality where a point's own may not."""
    space = surface.space
    if not equalities_of(space):
        return space.rows(points)
    return np.array([space.row(space.decode(point)) for point in points]).reshape(points.shape)


def _sample(outcomes: np.ndarray, counts: np.ndarray, most: int) -> np.ndarray:
    """Up to `most` settings: first those that were repeated or did best, then an even spread."""
    order = np.lexsort((outcomes, -counts))
    if len(order) <= most:
        return order
    rest = order[most // 2 :]
    return np.concatenate([order[: most // 2], rest[np.linspace(0, len(rest) - 1, most - most // 2).astype(int)]])
