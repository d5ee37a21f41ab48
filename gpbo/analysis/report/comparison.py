"""A comparison on one page."""

from functools import partial

from gpbo.analysis.comparison.convergence import convergence
from gpbo.analysis.comparison.maps import maps
from gpbo.analysis.comparison.pictures import figures, recommendations
from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.comparison.table import as_html, conclusion, curves_cost
from gpbo.analysis.explorer.page import assets
from gpbo.analysis.report.pictures import picture
from gpbo.markup import render
from gpbo.study.reading.advice import MOST_PARAMETERS


def comparison_html(comparison: Scores, title: str) -> str:
    plots = [
        (
            "Progress",
            "What each strategy's recommendation truly gives, had the study stopped there. A round is a batch of runs "
            "that can be made at once. The time is that of runs made one by one, with the optimiser's own.",
            comparison.traces is not None and partial(convergence, comparison, ()),
        ),
        (
            "The surrogates",
            "What each strategy has learned in its first study, all on one scale. The error is over the whole space.",
            comparison.problem.space.dim <= MOST_PARAMETERS and partial(maps, comparison, (), 0),
        ),
        ("Each study", "A mean can hide a rare study that missed the optimum.", partial(figures, comparison)),
        (
            "The recommendations",
            "A repeatable strategy puts them close together.",
            partial(recommendations, comparison, ()),
        ),
    ]
    return render(
        "comparison-report.html",
        title=title,
        conclusion=conclusion(comparison),
        table=as_html(comparison),
        untraced=curves_cost(comparison) if comparison.traces is None else "",
        pictures=[picture(name, caption, draw) for name, caption, draw in plots if draw],
        study="",
        **assets(),
    )
