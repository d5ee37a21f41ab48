"""The search that SPSA and RSPSA share. They differ in how a gradient becomes a step."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from acquisitions.domain import wrapped
from gpbo.strategies.base import Answer, Batch, Incumbent, State
from gpbo.strategies.history import DESIGN, OK, RACE, History
from gpbo.strategies.perturbation import batches, directions, reach, schedule
from gpbo.strategies.perturbation.answer import checked_answer, checks_of
from gpbo.strategies.perturbation.differences import (
    differences,
    mirror_gain,
    slopes,
    tamed,
    telling_seeds,
    variance_reduction,
)
from gpbo.strategies.perturbation.options import Options
from gpbo.strategies.perturbation.placing import PROBE, Frame, allowed_move
from gpbo.strategies.perturbation.walk import SIDES, Walk
from gpbo.surrogate.model import MOST_SITES, Model, one_thread, plain_model

# An iterate weighs in the average by this power of the runs spent, so that the way down is soon forgotten.
RECENCY = 3
PROBE_MEMORY = 16  # steps
MIRROR_RETRY = 10  # steps
MOST_SCALED_PARAMETERS = 20  # beyond it, the map has one length scale for all


@dataclass(frozen=True, kw_only=True)
class PerturbationSearch(Options):
    """A check of the origin, opening probes, steps with a check now and then, and at last the confirming runs."""

    @abstractmethod
    def _widths(self, walk: Walk, history: History) -> np.ndarray:
        """How far (d,) to perturb each parameter, before the bounds narrow it."""

    @abstractmethod
    def _move(self, walk: Walk, history: History, gradient: np.ndarray) -> np.ndarray:
        """The step (d,) to take. This also updates `walk.memory`."""

    def follows_gradient(self, history: History, state: State) -> bool:
        return True

    @one_thread()
    def propose(self, history: History, state: State) -> Batch:
        rng, incumbent = history.rng(), None
        walk = Walk(**state) if state else Walk.first(history)
        walk.collect(history)
        if (pairs := walk.take_pairs(history)) is not None:
            self._step(walk, history, pairs, rng)
            incumbent = _incumbent(walk, history, pairs)
        room = history.remaining - (2 if walk.is_exact else self.confirm or schedule.confirming_runs(history.budget))
        if not state or (history.spent >= walk.next_check and room > schedule.runs_between_checks(history) / 2):
            batch = batches.checking(walk, history)
        else:
            batch = (
                self._opening_batch(walk, history, room, rng)
                or self._searching_batch(walk, history, room, rng)
                or batches.confirming(walk, history, self._mirrors(walk, history))
            )
        return replace(batch, state=vars(walk), incumbent=incumbent)

    def answer(self, history: History, state: State) -> Answer:
        answer = checked_answer(history)
        if not state:
            return answer
        walk, notes = Walk(**state), answer.notes
        if walk.outliers:
            notes += (
                f"Outliers in {walk.outliers} pairs of runs were capped for the search; the value counts them fully.",
            )
        factors = variance_reduction(history.runs[walk.recent_pairs], self.shared_seeds and history.problem.seeded)
        return replace(answer, variance_reduction=factors, notes=notes)

    @one_thread()
    def model(self, history: History) -> Model:
        """From the checks and a sample of the other runs: merging runs would blur the perturbations away."""
        runs, space = history.runs, history.problem.space
        checks = checks_of(history)
        others = np.flatnonzero((runs["status"] == OK) & (runs["role"] < RACE) & ~np.isnan(runs["point"].sum(axis=1)))
        count = min(len(others), max(MOST_SITES // 2, MOST_SITES - 1 - len(np.unique(checks["step"]))))
        sample = runs[np.sort(np.random.default_rng(0).choice(others, count, replace=False))]
        scales_each = space.dim <= MOST_SCALED_PARAMETERS
        return plain_model(space, np.concatenate([sample, checks]), ard=scales_each, laplace=scales_each)

    def _step(self, walk: Walk, history: History, pairs: np.ndarray, rng: np.random.Generator) -> None:
        problem, widths = history.problem, self._widths(walk, history)
        recent = history.runs[walk.recent_pairs] if problem.controls or pairs["antithetic"].any() else pairs
        raw = differences(pairs, recent)
        gaps, spans = raw if self.plain else tamed(raw), pairs["point"][:, 0] - pairs["point"][:, 1]
        # Early steps, with slopes far above the noise, have long tails too. Only the far larger ones are worth a word.
        walk.outliers += int(np.count_nonzero(np.abs(raw) > 5 * np.abs(gaps)))
        if self._is_probing:
            self._learn_from_probes(walk, history, pairs, gaps)
        if pairs["antithetic"].any() and (gain := mirror_gain(recent)) is not None:
            walk.is_mirroring = gain > 1
        if self.reuse:
            walk.kept_seeds = telling_seeds(pairs, walk.kept_seeds, math.ceil(self.reuse * walk.batch_pairs))

        # Where a bound leaves under a quarter of the span, the slope's noise would throw the parameter far.
        trust = np.minimum(2 * np.abs(spans).max(axis=0) / widths, 1.0)
        move = self._move(walk, history, trust * slopes(spans, gaps))
        overshoot = 0.0 if self.plain else np.minimum(np.abs(move).mean(), widths)
        periodic, target = problem.space.periodic, walk.point + move
        target = np.where(periodic, target, np.clip(target, -overshoot, 1 + overshoot))
        walk.point = wrapped(allowed_move(problem.space, walk.point, target, rng), periodic)
        walk.steps += 1
        weight = len(pairs) * float(history.spent) ** RECENCY
        walk.weight += weight
        share = 1.0 if self.plain else weight / walk.weight
        average = share * walk.point + (1 - share) * wrapped(walk.average, periodic, walk.point)
        walk.average = wrapped(allowed_move(problem.space, walk.point, average, rng), periodic)

    def _learn_from_probes(self, walk: Walk, history: History, pairs: np.ndarray, gaps: np.ndarray) -> None:
        walk.probes = walk.probes[-PROBE_MEMORY * max(1, round(schedule.PROBE_SHARE * len(pairs))) :]
        probes, factor = walk.finished_probes(history), 1.0
        if reach.is_overreaching(probes, pairs):
            factor = reach.SHRINKING
        elif (shape := reach.shape_of(probes)) is not None:
            runs = schedule.horizon(history) / (history.problem.space.dim if self.finite_differences else 1)
            factor = reach.reach_factor(shape, self._frame(walk, history).widths, gaps, runs)
            walk.margin = reach.margin_at_bounds(shape, gaps, runs)
        walk.reach = min(max(walk.reach * factor, reach.LEAST_REACH), 1.2 * reach.MOST_REACH)

    def _frame(self, walk: Walk, history: History) -> Frame:
        widths = self._widths(walk, history)
        dwindling = widths.mean() * (0.5 - 0.45 * history.spent / history.budget)
        return Frame.around(history.problem.space, walk.point, widths, walk.margin if self._is_probing else dwindling)

    def _mirrors(self, walk: Walk, history: History) -> bool:
        if self.antithetic is not None:
            return self.antithetic
        helps = walk.is_mirroring or walk.steps % MIRROR_RETRY == 0
        return history.problem.antithetic and history.problem.seeded and not self.plain and helps

    def _opening_batch(self, walk: Walk, history: History, room: int, rng: np.random.Generator) -> Batch | None:
        """Probes alone, at half the reach each time, until it suits. One step from too far out can lose the start."""
        if not (walk.is_opening and self._is_probing):
            return None
        if len(walk.probes):
            walk.is_opening = reach.is_too_wide(walk.finished_probes(history), self._frame(walk, history).widths)
            if walk.is_opening:
                walk.reach, walk.probes = walk.reach / 2, walk.probes[:0]
        count = schedule.opening_probes(history)
        can_go_on = count >= reach.FEWEST_PROBES and room > 0.7 * history.budget
        walk.is_opening = walk.is_opening and can_go_on and walk.reach > reach.LEAST_OPENING_REACH
        if not walk.is_opening:
            return None
        walk.expect(history, count, 0)
        return replace(batches.probing(self._frame(walk, history), history.fresh_seeds(count), rng), role=DESIGN)

    def _searching_batch(self, walk: Walk, history: History, room: int, rng: np.random.Generator) -> Batch | None:
        """Probes, and then the pairs of one step. None if too little `room` is left for a sound one."""
        mirrored = self._mirrors(walk, history)
        copies, wanted = self.repeats * (2 if mirrored else 1), self._perturbation_count(history, mirrored)
        due = walk.probes_due + self._is_probing * schedule.PROBE_SHARE * wanted * copies
        probes = min(int(due), 1 if walk.is_exact else int(due), max(room, 0) // (2 * len(PROBE)))
        count = min(wanted, (room - probes * len(PROBE)) // (SIDES * copies))
        if count < (1 if walk.is_exact or not walk.steps else wanted / 2):
            return None
        walk.probes_due = due % 1
        walk.expect(history, probes, count * copies)

        frame = self._frame(walk, history)
        draw = directions.independent if self.plain else directions.balanced
        sides = frame.pairs((directions.axes if self.finite_differences else draw)(count, frame.space.dim, rng), rng)
        sides = np.repeat(sides, self.repeats, axis=0)
        probe_seeds, fresh = np.split(history.fresh_seeds(probes + SIDES * len(sides)), [probes])
        seeds = fresh.reshape(SIDES, -1).T
        if self.shared_seeds:
            reused = walk.kept_seeds[::-1][: int(self.reuse * len(sides) + rng.uniform())]
            seeds = np.column_stack([np.concatenate([reused, fresh[len(reused) : len(sides)]])] * SIDES)
        paired = batches.paired(sides, seeds, mirrored)
        return batches.joined(batches.probing(frame, probe_seeds, rng), paired) if probes else paired


def _incumbent(walk: Walk, history: History, pairs: np.ndarray) -> Incumbent | None:
    """The recommendation, with the outcome of the latest runs near it."""
    near = history.runs[walk.probes[-8:, 0]] if len(walk.probes) else pairs
    values = near["value"][near["status"] == OK]
    return Incumbent(np.clip(walk.average, 0, 1), float(values.mean())) if len(values) else None
