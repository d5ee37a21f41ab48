"""Uniform points in a polytope, by hit-and-run (Smith, 1984)."""

import numpy as np

from gpbo.problem.constraints.programs import Interior

WALKERS = 512
# Enough for 20 shares, or 20 times in order, to have the moments of the uniform distribution.
STEPS_FOR_A_DIMENSION = 25
# Steps times walkers times faces: about a second. Past some 100 dimensions the points stay nearer to the centre.
MOST_WORK = 2e8
SURVEYS = 20
FRESH_STEPS = 8


class Walkers:
    """A crowd that has spread out once. A draw takes some of it a few steps further.

    Where `log` (n,) is set, the points are uniform in the value's logarithm.
    """

    def __init__(self, interior: Interior, log: np.ndarray) -> None:
        self._interior, self._log = interior, log
        rng, rank = np.random.default_rng(0), interior.basis.shape[1]
        self._log_axes = np.flatnonzero(log & (rank == len(log)))  # an equality bars moves along one axis
        self._close_faces = np.empty(0, dtype=int)
        self._crowd = np.zeros((max(WALKERS, 2 * rank), rank))
        if not rank:
            return
        # Rays shaped like Dikin's ellipsoid give the crowd the region's proportions, which it would be slow to find.
        _, lengths, axes = np.linalg.svd(interior.faces / interior.room[:, None], full_matrices=False)
        rays = rng.standard_normal(self._crowd.shape) / lengths @ axes
        reach = 1 / (rays @ interior.faces.T / interior.room).max(axis=1, keepdims=True)
        self._crowd = rays * reach * rng.uniform(0.1, 0.9, reach.shape)
        steps = (STEPS_FOR_A_DIMENSION * rank + 30) * (3 if log.any() else 1)
        steps = min(steps, MOST_WORK / len(self._crowd) / len(interior.room))
        for _ in range(SURVEYS):
            self._survey()
            self._crowd = self._walk(self._crowd, int(steps / SURVEYS) + 1, rng)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        chosen = self._crowd[np.resize(rng.permutation(len(self._crowd)), count)]
        return self._rows(self._walk(chosen, FRESH_STEPS, rng) if chosen.size else chosen)

    def _survey(self) -> None:
        """Finds the direction in which the crowd gets away from each face, and which faces it has come close to.

        The difference of two such directions trades one share for another, and mixes far faster than a random one.
        """
        slack = self._interior.room - self._crowd @ self._interior.faces.T
        spread = slack.std(axis=0) + 1e-300
        self._directions = ((slack - slack.mean(axis=0)) / spread).T @ (self._crowd - self._crowd.mean(axis=0))
        self._close_faces = np.union1d(self._close_faces, np.argmin(slack / spread, axis=1))

    def _walk(self, places: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
        faces = self._interior.faces
        slack = self._interior.room[:, None] - faces @ places.T
        for _ in range(steps):
            column = rng.choice(self._log_axes) if len(self._log_axes) and rng.random() < 0.8 else None
            direction = self._direction(rng) if column is None else np.eye(1, faces.shape[1], column)[0]
            rates = faces @ direction
            closing = rates[:, None] / np.maximum(slack, 1e-100)
            ends = 1 / np.array([closing.min(axis=0), closing.max(axis=0)])
            lengths = rng.uniform(*ends) if column is None else self._log_uniform(places, column, ends, rng)
            if column is None and self._log.any():
                lengths *= self._accepts(places, places + lengths[:, None] * direction, rng)
            places = places + lengths[:, None] * direction
            slack -= rates[:, None] * lengths
        return places

    def _direction(self, rng: np.random.Generator) -> np.ndarray:
        first, second = self._directions[self._close_faces[rng.integers(len(self._close_faces), size=2)]]
        is_trade = rng.random() < 0.8 and np.abs(first - second).max() > 1e-6 * np.abs(first).max()
        return first - second if is_trade else first

    def _log_uniform(self, places: np.ndarray, column: int, ends: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Along one axis, a step can cross many factors of ten at once."""
        width = self._interior.basis[column, column]
        values = self._interior.centre[column] + width * places[:, column]
        return (np.exp(rng.uniform(*np.log(np.maximum(values + width * ends, 1e-300)))) - values) / width

    def _accepts(self, places: np.ndarray, moved: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The Metropolis rule, for a density of 1 / value."""
        before, after = (np.log(np.maximum(self._rows(p)[:, self._log], 1e-300)).sum(axis=1) for p in (places, moved))
        return rng.exponential(size=len(places)) > after - before

    def _rows(self, places: np.ndarray) -> np.ndarray:
        return self._interior.centre + places @ self._interior.basis.T
