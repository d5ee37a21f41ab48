"""The seeds that a study gives its simulator."""

import numpy as np

SEED_COUNT = 2**31


def nth_seeds(study_seed: int, positions: np.ndarray) -> np.ndarray:
    """Entries of a shuffle of all seeds, so that different positions never give the same seed.

    A study reads it from the front. Negative positions read it from the back, which gives seeds that it never saw.
    """
    mask = np.uint64(SEED_COUNT - 1)
    seeds = (np.asarray(positions, dtype=np.int64) % SEED_COUNT).astype(np.uint64)
    # Adding, multiplying by an odd number and folding in the high bits can each be undone, so nothing collides.
    for key in np.random.SeedSequence(study_seed).generate_state(3).astype(np.uint64):
        seeds = ((seeds + key) * np.uint64(0x2C1B3C6D)) & mask
        seeds ^= seeds >> np.uint64(15)
    return seeds.astype(np.int64)
