"""A progress bar for a terminal or a notebook, which stays out of logs."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gpbo.problem.budget import RUNS
from gpbo.problem.durations import show_duration
from gpbo.study.spending import Spending

Update = Callable[[int, str], None]
PARTS = 1000  # of a bar that is not in runs


@contextmanager
def study_bar(first: Spending, wanted: bool | None) -> Iterator[Callable[[Spending, str], None] | None]:
    """In the budget's units. With a deadline, it shows whichever of the two is nearer to its end. None if hidden."""
    if first.budget.kind == RUNS and first.max_time is None and first.budget.runs:
        with progress_bar(first.budget.runs, wanted) as update:
            yield None if update is _unseen else lambda now, remark: update(int(now.spent), remark)
        return

    def show(now: Spending, remark: str) -> None:
        share, said = now.spent / (now.budget.amount or math.inf), now.of_budget
        if now.elapsed is not None and now.max_time is not None:
            share = max(share, now.elapsed / now.max_time)
            said += f", {show_duration(now.elapsed)} of {show_duration(now.max_time)}"
        update(int(PARTS * min(share, 1.0)), f"{said}  {remark}")

    with progress_bar(PARTS, wanted, "") as update:
        yield None if update is _unseen else show


@contextmanager
def progress_bar(total: int, wanted: bool | None, label: str = "runs") -> Iterator[Update]:
    """Yields update(done, remark). With `wanted` None, the bar shows only where a person is watching.

    Without a `label` it shows no count.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    in_notebook = hasattr(shell, "kernel")
    if wanted is None:
        wanted = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    if not wanted:
        yield _unseen
        return
    with (_notebook_bar if in_notebook else _terminal_bar)(total, label) as update:
        yield update


def _unseen(done: int, remark: str) -> None:
    pass


@contextmanager
def _terminal_bar(total: int, label: str) -> Iterator[Update]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    remark = TextColumn("{task.fields[remark]}", markup=False)
    columns: list[Any] = [label, BarColumn(), *[MofNCompleteColumn()] * bool(label), TimeRemainingColumn(), remark]
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(label, total=total, remark="")
        yield lambda done, remark: bar.update(task, completed=done, remark=remark)


@contextmanager
def _notebook_bar(total: int, label: str) -> Iterator[Update]:
    """Plain HTML, since Rich's live display needs ipywidgets."""
    import html
    import time

    from IPython.display import display

    shown_at, latest = 0.0, (0, "")

    def bar(done: int, remark: str) -> dict[str, str]:
        text = f"{done}/{total} {label} {remark}" if label else remark
        markup = f'<progress value="{done}" max="{total}"></progress> {html.escape(text)}'
        return {"text/html": markup, "text/plain": text}

    def update(done: int, remark: str) -> None:
        nonlocal shown_at, latest
        latest = (done, remark)
        if time.monotonic() - shown_at > 0.2:
            shown_at = time.monotonic()
            handle.update(bar(*latest), raw=True)

    handle = display(bar(*latest), raw=True, display_id=True)
    try:
        yield update
    finally:
        handle.update(bar(*latest), raw=True)
