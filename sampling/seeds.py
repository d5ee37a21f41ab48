"""The seeds that a study gives its simulator."""

import numpy as np

SEED_COUNT = 2**31


def nth_seeds(study_seed: int, positions: np.ndarray, max_seed: int | None = None) -> np.ndarray:
    """Entries of a shuffle of all seeds, so that different positions give different seeds until all are used.

    A study reads it from the front. Negative positions read it from the back, which gives seeds that it never saw.
    With `max_seed` the seeds run from 1, as 0 would come up often, and many programs take it for "use the clock".
    """
    first, count = (0, SEED_COUNT) if max_seed is None or max_seed >= SEED_COUNT - 1 else (1, max_seed)
    keys, bits = np.random.SeedSequence(study_seed).generate_state(3).astype(np.uint64), (count - 1).bit_length()
    seeds = _shuffled((np.asarray(positions, dtype=np.int64) % count).astype(np.uint64), keys, bits)
    # Cycle walking: shuffling again whatever lands beyond the count leaves a shuffle of the numbers below it.
    while np.any(beyond := seeds >= count):
        seeds = np.where(beyond, _shuffled(seeds, keys, bits), seeds)
    return first + seeds.astype(np.int64)


def _shuffled(numbers: np.ndarray, keys: np.ndarray, bits: int) -> np.ndarray:
    # Adding, multiplying by an odd number and folding in the high bits can each be undone, so nothing collides.
    for key in keys:
        numbers = ((numbers + key) * np.uint64(0x2C1B3C6D)) & np.uint64(2**bits - 1)
        numbers ^= numbers >> np.uint64(max(bits // 2, 1))
    return numbers
