"""Whole numbers and steps that meet linear constraints, near given real ones."""

from functools import cached_property

import numpy as np

from gpbo.problem.constraints.system import System

# How many moves of several values at once are tried where single steps are stuck, as on 37a + 51b + 89c == 2000.
JOINT_MOVES = 1000
MOST_CELLS = 2_000_000  # of an array of rows by moves


class Lattice:
    """Counts steps from each lower bound. Real values in a constraint only widen the range that its sum may have."""

    def __init__(self, system: System) -> None:
        self._whole = system.steps > 0
        self._low, self._steps = system.low[self._whole], system.steps[self._whole]
        self._tops = np.rint((system.high[self._whole] - self._low) / self._steps)
        effects = system.weights[:, self._whole] * self._steps
        kept, units = effects.any(axis=1), np.abs(effects).max(axis=1)
        spans = (system.weights * (system.high - system.low))[:, ~self._whole]
        room = system.bounds - system.weights @ system.low
        most = room - np.minimum(spans, 0).sum(axis=1) - 1e-7 * units * system.strict
        least = np.where(system.equal, room - np.maximum(spans, 0).sum(axis=1), -np.inf)
        self._effects = effects[kept] / units[kept, None]
        self._least, self._most = least[kept] / units[kept] - 1e-9, most[kept] / units[kept] + 1e-9
        self._single_moves = np.vstack([np.eye(len(self._low)), -np.eye(len(self._low))])

    def nearby(self, rows: np.ndarray) -> np.ndarray:
        """Rows with their whole values rounded, and then moved until the constraints hold, as far as that succeeds."""
        wanted = (rows[:, self._whole] - self._low) / self._steps
        # Halves all go up, so that values which lie a whole step apart stay so.
        counts = np.clip(np.floor(wanted + 0.5 + 1e-7), 0, self._tops)
        if len(stuck := self._descend(counts, wanted, np.arange(len(rows)), self._single_moves, len(self._low) + 8)):
            for part in np.array_split(stuck, 1 + len(stuck) * JOINT_MOVES // MOST_CELLS):
                self._descend(counts, wanted, part, self._joint_moves, 2)
        rows = rows.copy()
        rows[:, self._whole] = self._low + counts * self._steps
        return rows

    def _descend(
        self, counts: np.ndarray, wanted: np.ndarray, among: np.ndarray, moves: np.ndarray, rounds: int
    ) -> np.ndarray:
        """Makes the moves that mend the most, and of those the nearest. Returns the rows that still break something."""
        shifts, lengths, going = moves @ self._effects.T, np.square(moves).sum(axis=1), among
        for _ in range(rounds):
            loads = counts[going] @ self._effects.T
            before = self._excess(loads, np.zeros((1, loads.shape[1])))[:, 0]
            going, loads, before = going[before > 0], loads[before > 0], before[before > 0]
            if not len(going):
                break
            after = np.where(self._leaves_bounds(counts[going], moves), np.inf, self._excess(loads, shifts))
            distances = 2 * (counts[going] - wanted[going]) @ moves.T + lengths
            least = after.min(axis=1)
            best = np.where(after <= least[:, None] * (1 + 1e-9), distances, np.inf).argmin(axis=1)
            going, best = going[least < before], best[least < before]
            counts[going] += moves[best]
        loads = counts[among] @ self._effects.T
        return among[np.any((loads < self._least) | (loads > self._most), axis=1)]

    def _excess(self, loads: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """By how much (m, moves) the constraints are broken in all."""
        excess = np.zeros((len(loads), len(shifts)))
        for load, shift, least, most in zip(loads.T, shifts.T, self._least, self._most, strict=True):
            moved = load[:, None] + shift
            excess += np.abs(moved - np.clip(moved, least, most))
        return excess

    def _leaves_bounds(self, counts: np.ndarray, moves: np.ndarray) -> np.ndarray:
        room, steps = np.hstack([self._tops - counts, counts]), np.hstack([moves, -moves]).T
        blocked = np.zeros((len(counts), len(moves)), dtype=bool)
        for size in range(1, int(steps.max()) + 1):
            if (tight := room == size - 1).any():
                blocked |= tight.astype(np.float32) @ (steps >= size).astype(np.float32) > 0
        return blocked

    @cached_property
    def _joint_moves(self) -> np.ndarray:
        """Short random walks that change the sums little: the rest that single steps leave is below one step."""
        rng, size = np.random.default_rng(0), len(self._low)
        count = min(20 * JOINT_MOVES, MOST_CELLS // size)
        moves = np.zeros((count, size))
        for _ in range(4):
            reach = rng.choice([0, 1, 1, 2, 8], count)
            moves[np.arange(count), rng.integers(size, size=count)] += rng.integers(-reach, reach + 1)
        moves = np.unique(np.vstack([moves, -moves]), axis=0)
        changes = np.abs(moves @ self._effects[np.isfinite(self._least)].T).max(axis=1, initial=0)
        return moves[np.lexsort([np.square(moves).sum(axis=1), changes > 1])[:JOINT_MOVES]]
