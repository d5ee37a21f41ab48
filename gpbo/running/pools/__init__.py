"""Where runs go: to local processes, to an executor of the user's, or to a Dask cluster."""

from concurrent.futures import Executor
from typing import Any

from gpbo.running.pools.base import RECOUNT_SECONDS, Pool, Report
from gpbo.running.pools.executor import ExecutorPool
from gpbo.running.pools.local import LocalPool
from gpbo.running.simulator import Simulator

__all__ = ["RECOUNT_SECONDS", "Pool", "Report", "make_pool"]


def make_pool(
    simulator: Simulator, workers: int | None, executor: Any, timeout: float | None, isolated: bool
) -> Pool | None:
    """None where runs can be made in this very process. `isolated` keeps a Python simulator out of it."""
    if executor is None:
        needs_process = isolated or timeout is not None or workers not in (None, 1) or simulator.launcher is not None
        return LocalPool(workers or 1, simulator, timeout) if needs_process else None
    if isinstance(executor, Executor):
        return ExecutorPool(executor, workers, simulator, timeout)
    if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
        from gpbo.running.pools.cluster.pool import DaskPool

        return DaskPool(executor, workers, simulator, timeout)
    raise TypeError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}")
