"""The report's fixed pictures, which also serve a reader without scripts."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from gpbo.analysis.drawing.calibration import draws, fit
from gpbo.analysis.drawing.curves import slices
from gpbo.analysis.drawing.diagnostics import importance, leave_one_out
from gpbo.analysis.drawing.front import front
from gpbo.analysis.drawing.maps import pairs, surrogate
from gpbo.analysis.drawing.progress import paths, progress
from gpbo.analysis.drawing.ranking import ranking
from gpbo.analysis.drawing.spread import spread
from gpbo.study.reading.surface import is_walk
from gpbo.study.result import Result

MOST_OTHER_MAPS = 4
PHONE_INCHES = 3.35
# Matplotlib's own defaults, as a user's may ask for LaTeX, or for colours that vanish on the page. SVG leaves the
# letters to the browser, whose fonts cover more languages than Matplotlib's.
STYLE: list[Any] = ["default", {"svg.fonttype": "none", "svg.hashsalt": "gpbo"}]

Plot = Callable[..., Any]
CAPTIONS: dict[Plot, tuple[str, str]] = {
    fit: (
        "The fit",
        "The band holds the expected outputs of 95% of the plausible settings. A long stretch of gaps on one side "
        "means that the simulator misses something.",
    ),
    draws: (
        "What the data leave open",
        "Each dot is a setting that the data allow. A slanted or curved cloud means that two parameters make up for "
        "each other.",
    ),
    front: (
        "The front",
        "No member is beaten in every objective by another. The numbers are those of the table above.",
    ),
    ranking: (
        "The ranking",
        "Each design is compared with the first, seed by seed where that helps. One that was soon behind has few runs, "
        "and so a wide interval.",
    ),
    spread: (
        "Single runs",
        "How much one run can differ from the next. The measures draw on the runs at other settings too.",
    ),
    surrogate: (
        "The surrogate",
        "The study's model of the outcome. More runs shrink its uncertainty; the noise is the simulator's own.",
    ),
    importance: (
        "Which parameters matter",
        "Near the best, for moves of up to a quarter of a range; and over the whole space, bad corners and all.",
    ),
    slices: (
        "One parameter at a time",
        "Where a curve is flat, the exact value of that parameter hardly matters.",
    ),
    pairs: ("Pairs of parameters", "Brighter is better. A slanted valley means that two parameters trade off."),
    progress: ("Progress", "If the curve is still improving at its end, a larger budget is likely to pay."),
    paths: (
        "The parameters' paths",
        "A path that still wanders at its end is not pinned down, or hardly matters.",
    ),
    leave_one_out: (
        "Can the surrogate be trusted?",
        "Each setting is left out in turn, and predicted from the others.",
    ),
}


@dataclass(frozen=True)
class Picture:
    """`narrow` is the same picture, laid out for a phone."""

    title: str
    caption: str
    source: str
    narrow: str


def answering_pictures(result: Result) -> list[Picture]:
    """Those that are a part of the answer."""
    return [_picture(plot, result) for plot in (fit, draws)] if result.evidence.problem.observed else []


def pictures_of(result: Result) -> list[Picture]:
    if result.ranking:
        return [_picture(ranking, result)]
    if is_walk(result):
        return [_picture(plot, result) for plot in (progress, paths)]
    problem = result.evidence.problem
    if problem.observed:
        return [_picture(plot, result) for plot in (progress, paths)]
    first: list[Plot] = [front] if result.front else [spread] if problem.formulas else []
    pictures = [_picture(plot, result) for plot in [*first, surrogate]]
    for name, _ in problem.quantities[1 : 1 + MOST_OTHER_MAPS]:
        title, caption = f"The surrogate of {name}", "The same for another metric of the goal."
        pictures.append(picture(title, caption, lambda figure, name=name: surrogate(result, metric=name, ax=figure)))
    dim, has_course = problem.space.dim, not problem.goal.is_front  # a trade-off has no single recommendation
    later: dict[Plot, bool] = {importance: dim > 1, slices: dim > 1, pairs: dim > 2}
    later |= {progress: has_course, paths: has_course, leave_one_out: True}
    pictures += [_picture(plot, result) for plot, is_shown in later.items() if is_shown]
    for name, _ in problem.quantities[1 : 1 + MOST_OTHER_MAPS]:
        title, caption = f"Can the surrogate of {name} be trusted?", "The same for another metric of the goal."
        pictures.append(picture(title, caption, partial(_check_of_metric, result, name)))
    return pictures


def _check_of_metric(result: Result, name: str | None, figure: Figure) -> None:
    leave_one_out(result, metric=name, ax=figure)


def picture(title: str, caption: str, draw: Plot) -> Picture:
    """`draw` takes an empty figure."""
    return Picture(title, caption, _embedded(draw, None), _embedded(draw, (PHONE_INCHES, 1.0)))


def _picture(plot: Plot, result: Result) -> Picture:
    return picture(*CAPTIONS[plot], lambda figure: plot(result, ax=figure))


def _embedded(draw: Plot, size: tuple[float, float] | None) -> str:
    with matplotlib.style.context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure, file = Figure(size), io.BytesIO()
        draw(figure)
        figure.savefig(file, format="svg", dpi=90, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()
