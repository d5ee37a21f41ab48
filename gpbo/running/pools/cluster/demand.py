"""Telling an adaptive cluster how far to grow.

Dask sizes a cluster by the work that waits. Trials that waited would be chosen without the outcomes that come in
meanwhile, so their place is taken by tasks that no worker can run.
"""

import itertools
from typing import Any

from gpbo.running.pools.cluster.plugins import WANTED

# A cluster of fixed size carries these tasks for good, so growth is asked for in steps.
GROWTH = 4
FIRST_STEP = 256


class Demand:
    def __init__(self, client: Any, token: str) -> None:
        self._client, self._keys = client, (f"{WANTED}-{number}-{token}" for number in itertools.count())
        self._tasks: list[Any] = []

    def update(self, wanted: int, slots: int, submitted: int) -> None:
        wanted = min(wanted, max(GROWTH * slots, FIRST_STEP))
        count = max(wanted - submitted, 1) if wanted > slots else 0
        del self._tasks[count:]  # Dask forgets a task with its last future
        if keys := list(itertools.islice(self._keys, count - len(self._tasks))):
            self._tasks += self._client.map(abs, range(len(keys)), key=keys, resources={WANTED: 1})
