"""Where runs are expected to fail. The model knows only the runs that worked, and may well promise much there."""

from weakref import WeakKeyDictionary

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.failures import working_domain
from gpbo.study.reading.surface import Surface

_known: WeakKeyDictionary[Surface, Domain] = WeakKeyDictionary()


def fails_at(surface: Surface, points: np.ndarray) -> np.ndarray:
    """For points (m, d), by the regions that the search itself avoids. Scattered failures make no region."""
    objective = surface.of(None)
    if objective not in _known:
        _known[objective] = working_domain(objective.history)
    failing = np.zeros(len(points), dtype=bool)
    for test in _known[objective].tests[len(objective.history.problem.space.domain.tests) :]:
        failing |= ~test(points)
    return failing
