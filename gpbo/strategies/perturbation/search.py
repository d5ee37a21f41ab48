"""The search that SPSA and RSPSA share. They differ in how a gradient becomes a step."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from gpbo.checks import finite_number, positive_number, true_or_false, whole_number
from gpbo.history import CONFIRM, DESIGN, OK, RACE, SEARCH, History
from gpbo.problem import Problem
from gpbo.strategies.base import Answer, Batch, Leader, State, Strategy
from gpbo.strategies.perturbation import directions, reach, schedule
from gpbo.strategies.perturbation.answer import checked_answer, checks_of, is_exact, latest_check, luckiest_point
from gpbo.strategies.perturbation.differences import (
    differences,
    mirror_gain,
    slopes,
    tamed,
    telling_seeds,
    variance_reduction,
)
from gpbo.strategies.perturbation.placing import PROBE, allowed_move, pair_points, probe_points, within_bounds
from gpbo.strategies.perturbation.walk import SIDES, Walk
from gpbo.surrogate.model import MOST_SITES, Model, one_thread, plain_model
from sampling.pairs import on_seeds

# An iterate weighs in the average by this power of the runs spent, so that the way down is soon forgotten.
RECENCY = 3
PROBE_MEMORY = 16  # steps
MIRROR_RETRY = 10  # steps
MOST_SCALED_PARAMETERS = 20  # beyond it, the map has one length scale for all


@dataclass(frozen=True, kw_only=True)
class PerturbationSearch(Strategy):
    """The options are described with `RSPSA`."""

    perturbation: float | None = None
    perturbations: int | None = None
    repeats: int = 1
    finite_differences: bool = False
    plain: bool = False
    shared_seeds: bool = True
    antithetic: bool | None = None
    reuse: float = 0.0
    confirm: int | None = None

    def __post_init__(self) -> None:
        check_share("perturbation", self.perturbation, most=0.5)
        for name in ("perturbations", "repeats", "confirm"):
            if name == "repeats" or getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), least=1))
        for name in ("finite_differences", "plain", "shared_seeds", "antithetic"):
            if name != "antithetic" or self.antithetic is not None:
                object.__setattr__(self, name, true_or_false(name, getattr(self, name)))
        if not 0 <= finite_number("reuse", self.reuse) < 1:
            raise ValueError(f"reuse is a share of the seeds, at least 0 and below 1, not {self.reuse!r}")
        if self.reuse and not self.shared_seeds:
            raise ValueError("reuse needs both sides on one seed; drop reuse, or shared_seeds=False")

    @abstractmethod
    def _widths(self, walk: Walk, history: History) -> np.ndarray:
        """How far (d,) to perturb each parameter, before the bounds narrow it."""

    @abstractmethod
    def _strides(self, walk: Walk, history: History) -> np.ndarray:
        """How finely (d,) the search places each parameter at present."""

    @abstractmethod
    def _move(self, walk: Walk, history: History, gradient: np.ndarray) -> np.ndarray:
        """The step (d,) to take. This also updates `walk.memory`."""

    @property
    def _is_probing(self) -> bool:
        """Whether the size of the perturbations is found by probes."""
        return self.perturbation is None and not self.plain

    def _check(self, problem: Problem) -> None:
        space = problem.space
        for name, choices in zip(space.free, space.categories, strict=True):
            if choices:
                raise ValueError(
                    f"{self.name} follows slopes, and the choice {name!r} has none; fix it to one value, "
                    "make it a gpbo.Int if its values have an order, or use the strategy 'auto'"
                )
        if self.antithetic and not problem.antithetic:
            raise ValueError("antithetic=True needs a simulator that takes the keyword `antithetic`")

    @one_thread()
    def _propose(self, history: History, state: State) -> Batch:
        rng = history.rng()
        walk = Walk(**state) if state else _first_walk(history)
        walk.collect(history)
        if (pairs := walk.take_pairs(history)) is not None:
            self._step(walk, history, pairs, rng)
        closing = 2 if walk.is_exact else self.confirm or schedule.confirming_runs(history.budget)
        room = history.remaining - closing
        is_due = history.spent >= walk.next_check and (not state or room > schedule.runs_between_checks(history) / 2)
        if is_due:
            batch = self._checking_batch(walk, history)
        else:
            batch = (
                self._opening_batch(walk, history, room, rng)
                or self._searching_batch(walk, history, room, rng)
                or self._confirming_batch(walk, history)
            )
        return replace(batch, state=vars(walk))

    def _answer(self, history: History, state: State) -> Answer:
        answer = checked_answer(history)
        if not state:
            return answer
        shares_seeds = self.shared_seeds and history.problem.seeded
        return replace(answer, variance_reduction=variance_reduction(history.runs[state["recent_pairs"]], shares_seeds))

    @one_thread()
    def _model(self, history: History) -> Model:
        """From the checks and an even sample of the other runs: merging runs would blur the perturbations away."""
        runs, space = history.runs, history.problem.space
        checks = checks_of(history)
        others = np.flatnonzero((runs["status"] == OK) & (runs["role"] < RACE) & ~np.isnan(runs["point"].sum(axis=1)))
        count = min(len(others), max(MOST_SITES // 2, MOST_SITES - 1 - len(np.unique(checks["step"]))))
        sample = runs[np.sort(np.random.default_rng(0).choice(others, count, replace=False))]
        scales_each = space.dim <= MOST_SCALED_PARAMETERS
        return plain_model(space, np.concatenate([sample, checks]), ard=scales_each, laplace=scales_each)

    def _step(self, walk: Walk, history: History, pairs: np.ndarray, rng: np.random.Generator) -> None:
        space, widths = history.problem.space, self._widths(walk, history)
        wants_recent = history.problem.controls or (history.problem.antithetic and self.antithetic is None)
        recent = history.runs[walk.recent_pairs] if wants_recent else pairs
        gaps = differences(pairs, recent) if self.plain else tamed(differences(pairs, recent))
        spans = pairs["point"][:, 0] - pairs["point"][:, 1]
        if self._is_probing:
            self._adapt_reach(walk, history, pairs, gaps)
        if pairs["antithetic"].any() and (gain := mirror_gain(recent)) is not None:
            walk.is_mirroring = gain > 1
        if self.reuse:
            walk.kept_seeds = telling_seeds(pairs, walk.kept_seeds, math.ceil(self.reuse * walk.batch_pairs))

        # A slope taken over a narrow gap at a bound is mostly noise, and would throw the parameter far.
        trust = np.minimum(np.abs(spans).max(axis=0) / (2 * widths), 1.0)
        target = walk.point + self._move(walk, history, trust * slopes(spans, gaps))
        overshoot = 0.0 if self.plain else self._strides(walk, history)
        walk.point = allowed_move(space, walk.point, np.clip(target, -overshoot, 1 + overshoot), rng)
        walk.steps += 1
        weight = len(pairs) * float(history.spent) ** RECENCY
        walk.weight += weight
        share = 1.0 if self.plain else weight / walk.weight
        walk.average = allowed_move(space, walk.point, walk.average + share * (walk.point - walk.average), rng)

    def _adapt_reach(self, walk: Walk, history: History, pairs: np.ndarray, gaps: np.ndarray) -> None:
        walk.probes = walk.probes[-PROBE_MEMORY * max(1, round(schedule.PROBE_SHARE * len(pairs))) :]
        probes = walk.finished_probes(history)
        if reach.fails_by_reach(probes, pairs):
            factor = math.exp(-2 * reach.GROWTH)
        else:
            runs = history.budget / (history.problem.space.dim if self.finite_differences else 1)
            factor = reach.reach_factor(probes, self._frame(walk, history)[2], gaps, runs)
        walk.reach = min(max(walk.reach * factor, reach.LEAST_REACH), 1.2 * reach.MOST_REACH)

    def _frame(self, walk: Walk, history: History) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The iterate within bounds, and the centre and half-widths of the perturbations around it."""
        point, widths = np.clip(walk.point, 0, 1), self._widths(walk, history)
        return point, *within_bounds(point, widths, np.minimum(widths / 2, 4 * self._strides(walk, history)))

    def _pair_count(self, history: History) -> int:
        """Perturbations in the next step."""
        count = self.perturbations
        if count is None:
            pairs = schedule.usual_pairs(history.budget) if self.plain else schedule.growing_pairs(history)
            count = max(1, round(max(pairs, history.workers) / self.repeats))
        dim = history.problem.space.dim
        return max(1, round(count / dim)) * dim if self.finite_differences else count

    def _planned_steps(self, history: History) -> float:
        pairs = self.repeats * self.perturbations if self.perturbations else schedule.usual_pairs(history.budget)
        sweep = self.repeats * history.problem.space.dim if self.finite_differences else 1
        return max(1.0, history.budget / (SIDES * max(pairs, sweep)))

    def _mirrors(self, walk: Walk, history: History) -> bool:
        if self.antithetic is not None:
            return self.antithetic
        helps = walk.is_mirroring or walk.steps % MIRROR_RETRY == 0
        return history.problem.antithetic and history.problem.seeded and not self.plain and helps

    def _probe_runs(self, walk: Walk, history: History, count: int, rng: np.random.Generator) -> np.ndarray:
        space, (point, centre, widths) = history.problem.space, self._frame(walk, history)
        offsets = directions.independent(count, space.dim, rng) * np.minimum(2 * widths, np.minimum(centre, 1 - centre))
        return probe_points(space, point, centre, offsets, rng).reshape(-1, space.dim)

    def _opening_batch(self, walk: Walk, history: History, room: int, rng: np.random.Generator) -> Batch | None:
        """Probes alone, at half the reach each time, until it suits. One step from too far out can lose the start."""
        if not (walk.is_opening and self._is_probing):
            return None
        if len(walk.probes):
            probes = walk.finished_probes(history)
            too_wide = reach.is_too_wide(probes, self._frame(walk, history)[2])
            walk.is_opening = too_wide or (len(probes) > 0 and reach.fails_by_reach(probes, probes[:, 1:3]))
            if walk.is_opening:
                walk.reach, walk.probes = walk.reach / 2, walk.probes[:0]
        count = schedule.opening_probes(history.budget)
        walk.is_opening &= count >= reach.FEWEST_PROBES and room > 0.8 * history.budget
        if not walk.is_opening:
            return None
        walk.expect(history, count, 0)
        seeds = np.repeat(history.fresh_seeds(count), len(PROBE))
        return Batch(self._probe_runs(walk, history, count, rng), seeds, DESIGN)

    def _searching_batch(self, walk: Walk, history: History, room: int, rng: np.random.Generator) -> Batch | None:
        space, mirrored = history.problem.space, self._mirrors(walk, history)
        copies = self.repeats * (2 if mirrored else 1)
        wanted = self._pair_count(history)
        if mirrored and self.perturbations is None and not self.finite_differences:
            wanted = math.ceil(wanted / 2)
        due = walk.probes_due + self._is_probing * schedule.PROBE_SHARE * wanted * copies
        probes = min(int(due), 1) if walk.is_exact else int(due)
        count = min(wanted, (room - probes * len(PROBE)) // (SIDES * copies))
        if count < (wanted / 2 if walk.steps else 1):
            return None
        walk.probes_due = due % 1
        walk.expect(history, probes, count * copies)

        point, centre, widths = self._frame(walk, history)
        draw = directions.independent if self.plain else directions.balanced
        offsets = (directions.axes if self.finite_differences else draw)(count, space.dim, rng) * widths
        sides = np.repeat(pair_points(space, point, centre, offsets, rng), self.repeats, axis=0)
        fresh = history.fresh_seeds(probes + SIDES * len(sides))
        seeds = fresh[probes:].reshape(SIDES, -1).T
        if self.shared_seeds:
            reused = walk.kept_seeds[::-1][: int(self.reuse * len(sides) + rng.uniform())]
            seeds = np.column_stack([np.concatenate([reused, seeds[len(reused) :, 0]])] * SIDES)
        copy = np.repeat(np.arange(len(sides)), 2 if mirrored else 1)
        flags = np.repeat(mirrored & (np.arange(len(copy)) % 2 == 1), SIDES)
        points = sides[copy].reshape(-1, space.dim)
        return Batch(
            np.vstack([self._probe_runs(walk, history, probes, rng), points]) if probes else points,
            np.concatenate([np.repeat(fresh[:probes], len(PROBE)), seeds[copy].ravel()]),
            SEARCH,
            np.concatenate([np.zeros(probes * len(PROBE), dtype=bool), flags]),
        )

    def _checking_batch(self, walk: Walk, history: History) -> Batch:
        checks, between = checks_of(history), schedule.runs_between_checks(history)
        walk.is_exact = is_exact(checks)
        count = 1 if walk.is_exact else max(min(3, 1 + history.budget // 20), int(schedule.CHECKING_SHARE * between))
        walk.next_check = history.spent + count + between
        latest = checks[checks["step"] == checks["step"].max(initial=-1)]
        leader = Leader(latest["point"][0], float(latest["value"].mean())) if len(latest) else None
        return Batch(np.tile(np.clip(walk.average, 0, 1), (count, 1)), history.fresh_seeds(count), RACE, leader=leader)

    def _confirming_batch(self, walk: Walk, history: History) -> Batch:
        """The recommendation and `start` take turns on fresh seeds, to the end of the budget."""
        problem, best = history.problem, np.clip(walk.average, 0, 1)
        rivals = np.array([best] if problem.start_point is None else [best, problem.start_point])
        if walk.is_exact:
            is_done = history.runs["role"][-1] == CONFIRM
            return Batch(rivals[: 0 if is_done else 1], history.fresh_seeds(0 if is_done else 1), CONFIRM)
        mirrored = self._mirrors(walk, history) and history.remaining >= 8 * len(rivals)
        count = math.ceil(history.remaining / len(rivals) / (2 if mirrored else 1))
        points, seeds, flags = on_seeds(
            np.tile(rivals, (count, 1)), np.repeat(history.fresh_seeds(count), len(rivals)), mirrored
        )
        return Batch(points, seeds, CONFIRM, flags).head(history.remaining)


def check_share(name: str, value: float | None, most: float = 1.0) -> None:
    if value is not None and positive_number(name, value) > most:
        raise ValueError(f"{name} is a share of each parameter's range, and at most {most}, not {value!r}")


def _first_walk(history: History) -> Walk:
    """From where an earlier search stood, or else `start`, the best run so far, or the middle of the space."""
    problem = history.problem
    point = latest_check(history, checks_of(history))
    point = problem.start_point if point is None else point
    point = luckiest_point(history) if point is None else point
    if point is None:
        middle = np.full(problem.space.dim, 0.5)
        point = middle if problem.space.domain.holds(middle[None])[0] else problem.anchors[0]
    return Walk(point.copy(), point.copy())
