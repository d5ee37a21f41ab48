"""The fixed pictures in a journal's column, in grey, and as vector files."""

import io
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gpbo import plots

pytestmark = pytest.mark.filterwarnings("error")
COLUMN = 8.5 / 2.54
CASES = [(name, "junction") for name in plots.__all__ if name not in ("explore", "front", "ranking", "fit", "draws")]
CASES += [("fit", "fitted"), ("draws", "fitted")]
CASES += [("front", "trade_off"), ("surrogate", "one"), ("surrogate", "cliff")]


def in_grey(key):
    """What is left of a legend's key in a grey print, with its lightness in eight steps."""
    if isinstance(key, Line2D):
        return key.get_marker(), key.get_linestyle()
    *colour, alpha = key.get_facecolor()
    return key.get_hatch(), round(8 * alpha * (1 - np.dot(colour, [0.3, 0.6, 0.1])))


@pytest.mark.parametrize(("name", "study"), CASES)
def test_a_plot_is_readable_in_a_column_and_in_grey(name, study, request, assert_readable):
    figure = Figure(figsize=(COLUMN, 3))
    getattr(plots, name)(request.getfixturevalue(study), ax=figure)
    assert_readable(figure)
    assert figure.get_figwidth() == COLUMN and figure.get_figheight() <= 24 / 2.54
    (legend,) = figure.legends
    keys = {text.get_text(): key for text, key in zip(legend.get_texts(), legend.legend_handles, strict=True)}
    looks = {label: in_grey(key) for label, key in keys.items() if not hasattr(key, "get_sizes")}
    looks.pop("expected improvement", None)  # it has a panel of its own
    assert [pair for pair in combinations(looks, 2) if looks[pair[0]] == looks[pair[1]]] == []


def test_a_figure_that_is_narrowed_afterwards_is_laid_out_anew(two, assert_readable):
    axes = plots.surrogate(two)
    axes[0].figure.set_size_inches(COLUMN, 7.5)
    assert_readable(axes[0].figure)
    assert axes[0].bbox.y0 > axes[1].bbox.y1 and axes[1].bbox.y0 > axes[2].bbox.y1


def test_a_column_as_the_default_size_of_figures_is_kept(two):
    with matplotlib.rc_context({"figure.figsize": (COLUMN, 2)}):
        assert plots.progress(two).figure.get_figwidth() == COLUMN


@pytest.mark.slow
@pytest.mark.parametrize(("name", "study"), CASES)
def test_a_plot_saves_as_pdf_and_svg(name, study, request):
    getattr(plots, name)(request.getfixturevalue(study), ax=(figure := plt.figure(figsize=(COLUMN, 3))))
    figure.savefig(pdf := io.BytesIO(), format="pdf", bbox_inches="tight")
    figure.savefig(svg := io.BytesIO(), format="svg")
    assert pdf.getvalue().startswith(b"%PDF") and b"/Font" in pdf.getvalue()
    assert float(ElementTree.fromstring(svg.getvalue()).get("width")[:-2]) == pytest.approx(72 * COLUMN)
