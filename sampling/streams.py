"""Random streams for simulators: one for each source of chance, mirrored on request."""

import zlib

import numpy as np


def generator(seed: int, name: str) -> np.random.Generator:
    """The generator of one named source of chance.

    Sources draw apart from each other, so two settings on one seed meet the same noise even where one draws more often.
    """
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


class Stream:
    """Draws of one named source of chance. With `antithetic`, each draw mirrors the plain stream's."""

    def __init__(self, seed: int, name: str, antithetic: bool = False) -> None:
        self._generator = generator(seed, name)
        self._antithetic = antithetic

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        share = self._generator.random()
        return low + (high - low) * (1.0 - share if self._antithetic else share)

    def normal(self, mean: float = 0.0, deviation: float = 1.0) -> float:
        draw = self._generator.standard_normal()
        return mean + deviation * (-draw if self._antithetic else draw)

    def uniforms(self, shape: int | tuple[int, ...]) -> np.ndarray:
        shares = self._generator.random(shape)
        return 1.0 - shares if self._antithetic else shares

    def normals(self, shape: int | tuple[int, ...]) -> np.ndarray:
        draws = self._generator.standard_normal(shape)
        return -draws if self._antithetic else draws
