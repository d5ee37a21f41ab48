"""Uniform points in a polytope, by hit-and-run (Smith, 1984)."""

import numpy as np

from gpbo.problem.constraints.programs import Interior

WALKERS = 512
# Enough for 20 shares, or 20 times in order, to have the moments of the uniform distribution.
STEPS_FOR_A_DIMENSION = 15
# Steps times walkers times faces: about a second. Past some 100 dimensions the points stay nearer to the centre.
MOST_WORK = 2e8
FRESH_STEPS = 8


class Walkers:
    """A crowd that has spread out once. A draw takes some of it a few steps further.

    Where `log` (n,) is set, the points are uniform in the value's logarithm.
    """

    def __init__(self, interior: Interior, log: np.ndarray) -> None:
        self._interior, self._log = interior, log
        rng, rank = np.random.default_rng(0), interior.basis.shape[1]
        self._crowd = np.zeros((max(WALKERS, 2 * rank), rank))
        if not rank:
            return
        rays = rng.standard_normal(self._crowd.shape)
        reach = 1 / (rays @ interior.faces.T / interior.room).max(axis=1, keepdims=True)
        self._crowd = rays * reach * rng.uniform(0.1, 0.9, reach.shape)
        steps = (STEPS_FOR_A_DIMENSION * rank + 30) * (4 if log.any() else 1)
        steps = min(steps, MOST_WORK / len(self._crowd) / len(interior.room))
        for _ in range(10):
            self._survey()
            self._crowd = self._walk(self._crowd, int(steps / 10) + 1, rng)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        chosen = self._crowd[np.resize(rng.permutation(len(self._crowd)), count)]
        return self._rows(self._walk(chosen, FRESH_STEPS, rng) if chosen.size else chosen)

    def _survey(self) -> None:
        """Finds the direction in which the crowd gets away from each face, and which faces it comes close to.

        The difference of two such directions trades one share for another, and mixes far faster than a random one.
        """
        slack = self._interior.room - self._crowd @ self._interior.faces.T
        spread = slack.std(axis=0) + 1e-300
        self._directions = ((slack - slack.mean(axis=0)) / spread).T @ (self._crowd - self._crowd.mean(axis=0))
        self._close_faces = np.argmin(slack / spread, axis=1)

    def _walk(self, places: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
        faces = self._interior.faces
        slack = np.maximum(self._interior.room[:, None] - faces @ places.T, 1e-300)
        for first, second, is_trade in zip(
            *rng.choice(self._close_faces, (2, steps)), rng.random(steps) < 0.8, strict=True
        ):
            direction = self._directions[first] - (is_trade and first != second) * self._directions[second]
            if np.abs(direction).max() <= 1e-9 * np.abs(self._directions[first]).max():
                continue
            rates = faces @ direction
            closing = rates[:, None] / np.maximum(slack, 1e-100)
            lengths = rng.uniform(1 / closing.min(axis=0), 1 / closing.max(axis=0))
            if self._log.any():
                lengths *= self._accepts(places, places + lengths[:, None] * direction, rng)
            places = places + lengths[:, None] * direction
            slack -= rates[:, None] * lengths
        return places

    def _accepts(self, places: np.ndarray, moved: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The Metropolis rule, for a density of 1 / value."""
        before, after = (np.log(np.maximum(self._rows(p)[:, self._log], 1e-300)).sum(axis=1) for p in (places, moved))
        return rng.exponential(size=len(places)) > after - before

    def _rows(self, places: np.ndarray) -> np.ndarray:
        return self._interior.centre + places @ self._interior.basis.T
