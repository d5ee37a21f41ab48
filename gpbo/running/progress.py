"""A progress bar for a terminal or a notebook, which stays out of logs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Update = Callable[[int, str], None]


@contextmanager
def progress_bar(total: int, wanted: bool | None, label: str = "runs") -> Iterator[Update]:
    """Yields update(done, remark). With `wanted` None, the bar shows only where a person is watching."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    in_notebook = hasattr(shell, "kernel")
    if wanted is None:
        wanted = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    if not wanted:
        yield lambda done, remark: None
        return
    with (_notebook_bar if in_notebook else _terminal_bar)(total, label) as update:
        yield update


@contextmanager
def _terminal_bar(total: int, label: str) -> Iterator[Update]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    remark = TextColumn("{task.fields[remark]}", markup=False)
    columns = (label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), remark)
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
        text = f"{done}/{total} {label} {remark}"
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
