"""How many runs go in one job, and how many jobs wait in line. Both keep workers busy, at a cost in what is known."""

import math

from gpbo.running.coordinator import QUICK_SECONDS
from gpbo.running.pools import Pool

# Proposals are made ahead only where waiting for them would cost a worker more than this share of its time.
BEARABLE_WAIT = 0.02


class Pacing:
    """A strategy that `is_blind` to outcomes loses nothing by proposing far ahead."""

    def __init__(self, pool: Pool, is_blind: bool) -> None:
        self._pool, self.is_blind = pool, is_blind
        self._run_seconds = math.inf
        self._ask_seconds = 0.0
        self._batch = 1

    @property
    def is_quick(self) -> bool:
        """Whether a run takes less time than handing it over and committing it."""
        return self._run_seconds < QUICK_SECONDS

    def note_run(self, seconds: float) -> None:
        self._run_seconds = seconds if math.isinf(self._run_seconds) else 0.8 * self._run_seconds + 0.2 * seconds

    def note_proposal(self, seconds: float, runs: int) -> None:
        self._ask_seconds, self._batch = max(seconds, 0.8 * self._ask_seconds), runs

    def chunk(self, size: int, told: int, left: int) -> int:
        """Each of `size` workers gets its share of a proposal, and of the runs that are `left`."""
        if self._run_seconds >= self._pool.quick_seconds:
            return 1
        # Runs go far ahead only as the outcomes so far bear out their pace.
        at_hand = min(told, left) if self.is_blind else self._batch
        return max(1, min(math.ceil(at_hand / size), int(self._pool.chunk_seconds / max(self._run_seconds, 1e-6))))

    def line(self, size: int, chunk: int) -> int:
        """For the workers that come free before the next job can reach them."""
        share = (self._ask_seconds + self._pool.latency) / max(chunk * self._run_seconds, 1e-6)
        if size == 1 or share < BEARABLE_WAIT or not self._pool.keeps_a_line:
            return 0
        return size if self.is_blind else 0 if self.is_quick else min(size, math.ceil(2 * share * size))
