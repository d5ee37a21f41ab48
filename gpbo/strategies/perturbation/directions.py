"""The directions (count, d) in which to perturb."""

import numpy as np


def independent(count: int, dim: int, rng: np.random.Generator) -> np.ndarray:
    """Each entry is 1 or -1 by the toss of a coin."""
    return 2.0 * rng.integers(2, size=(count, dim)) - 1


def balanced(count: int, dim: int, rng: np.random.Generator) -> np.ndarray:
    """Rows of a shuffled Hadamard matrix, drawn without replacement.

    Each row alone is as random as an independent one. Together they let less of one parameter's slope into another's
    estimate, and none once all rows are drawn.
    """
    order = 1 << (dim - 1).bit_length()
    # Each time the rows run out, the matrix is shuffled anew.
    shuffles, places = np.divmod(np.arange(count), order)
    rows, columns = rng.permuted(np.tile(np.arange(order), (2, shuffles[-1] + 1, 1)), axis=-1)
    parities = np.bitwise_count(rows[shuffles, places][:, None] & columns[shuffles, :dim]) & 1
    return (1.0 - 2.0 * parities) * independent(len(rows), dim, rng)[shuffles]


def axes(count: int, dim: int, rng: np.random.Generator) -> np.ndarray:
    """One parameter at a time, each in its turn."""
    directions = np.zeros((count, dim))
    directions[np.arange(count), np.resize(rng.permutation(dim), count)] = 1.0
    return directions
