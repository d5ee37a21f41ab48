"""Signs that a simulator's outcomes are not what they are taken for: a mark of failure, idle seeds, or drift."""

import numpy as np

from gpbo.inference.outcomes import labels_of, rate_floor, shows_noise
from gpbo.inference.seeds import largest_seed_taken, noise_follows_time, ties_in
from gpbo.problem.problem import Problem
from gpbo.strategies.drift import Drift
from gpbo.strategies.history import OK, History
from gpbo.strategies.penalties import penalised
from gpbo.study.evidence import Evidence
from gpbo.study.numbers import legible, show_number

# A mark lies APART times as far from the next outcome as the NEXT few lie from each other. A floor that the outcomes
# run into, such as no wait at all, does so in one study of 250.
APART, NEXT = 3.0, 5

SAME_NOISE = "It looks as if different seeds gave the same noise{}: {}. If so, the intervals are too narrow. {}"


def suspicions(evidence: Evidence, as_run: History) -> tuple[str, ...]:
    """`as_run` still has any drift, whose removal would part the ties. Under a measure, they are about its readings."""
    if evidence.problem.observed:  # its outcomes are a model's, and no runs'
        return ()
    views, marks, seeds = as_run.plain_views(), [], []
    for view, steady in zip(views, evidence.history.plain_views(), strict=True):
        name = view.problem.objective
        which = f" for {legible(name)}" if name and len(views) > 1 else ""
        marks.append(_mark_note(view, which))
        seeds.append(_seed_note(view, steady.with_status(OK), which, evidence))
    return (*filter(None, marks), *list(filter(None, seeds))[:1])


def drift_notes(problem: Problem, drifts: dict[int, Drift]) -> list[str]:
    notes = []
    for place, drift in drifts.items():
        name = problem.quantities[place].name
        size = f"{show_number(100 * drift.size, 2)}%" if drift.is_factor else show_number(drift.size, 2)
        notes.append(
            f"{legible(name) if name else 'The outcome'} drifts with time: at like settings it moved by {size} during "
            "the study. Settings are compared with that taken out, and the figures are for the study's end."
        )
    return notes


def _mark_note(view: History, which: str) -> str | None:
    """For a constant that several settings gave, apart from all other outcomes: the only negative one, or the best."""
    runs, sign = view.with_status(OK), view.problem.sign
    values, sites = sign * runs["value"], labels_of(runs["point"])
    for side in (1.0, -1.0):
        ranked = np.unique(side * values)
        is_mark = side * values == ranked[0]
        others_differ = len(ranked) > max(NEXT, len(np.unique(sites[~is_mark])) / 2)
        if len(np.unique(sites[is_mark])) < 2 or not others_differ or penalised(runs)[is_mark].any():
            continue
        is_only_negative = side > 0 and ranked[0] < 0 <= ranked[1]
        # An outcome that comes by chance, as no loss does, is part of the mean.
        has_region = not np.isin(sites[is_mark], sites[~is_mark]).any()
        is_apart = ranked[1] - ranked[0] > APART * (ranked[NEXT] - ranked[1])
        if is_only_negative or (side == sign and has_region and is_apart):
            mark, nearest = show_number(side * ranked[0]), show_number(side * ranked[1], 3)
            return (
                f"{is_mark.sum()} runs gave exactly {mark}{which}, and all others {nearest} or "
                f"{'more' if side > 0 else 'less'}. Does {mark} mark a run that failed? It was taken as a real "
                "outcome; if it is none, raise an error or return None in its place."
            )
    return None


def _seed_note(view: History, steady: np.ndarray, which: str, evidence: Evidence) -> str | None:
    runs = view.with_status(OK)
    if rate_floor(runs, view.problem.sign) is not None or not (shows_noise(runs) and ties_in(runs).any()):
        return None
    if (largest := largest_seed_taken(runs)) is not None:
        mend = "If the simulator takes only smaller seeds, set max_seed."
        return SAME_NOISE.format(which, f"repeats on seeds above {largest} agree exactly, and others do not", mend)
    residuals = None
    if not (evidence.is_walk or evidence.problem.formulas):  # which have no model of the runs' mean
        residuals = steady["value"] - evidence.of(view.problem.objective).model.predict(runs["point"])[0]
    if noise_follows_time(runs, residuals):
        mend = "The simulator may seed itself from the clock; have it use the seed that it is given."
        return SAME_NOISE.format(which, "repeats agree exactly if they were made at about the same time", mend)
    return None
