"""A choice of hundreds of values costs a map no more than its number."""

import tracemalloc

import numpy as np
import pytest

import gpbo
from gpbo.analysis.alike import distinct_to_models
from gpbo.analysis.drawing.scales import scales_at
from gpbo.analysis.drawing.section import section
from gpbo.analysis.explorer.contents import contents_of
from gpbo.study.reading.surface import surface_of


def catalogue(count):
    """Forty runs, of the first twenty parts only."""
    study, rng = gpbo.Study({"x": (0, 1), "part": gpbo.Choice(list(range(count)))}), np.random.default_rng(0)
    for run, x in enumerate(rng.random(40)):
        study.add({"x": x, "part": run % 20}, (x - 0.3) ** 2 + run % 20 / 20 + 0.1 * x * rng.normal())
    return study.result()


def test_choices_that_never_ran_are_predicted_once_and_the_map_is_the_same():
    surface = surface_of(catalogue(60))
    plane = section(surface, scales_at(surface, [0, 1]), 10)
    assert len(distinct_to_models(surface, plane.points)[0]) == 21 * len(plane.grids[0])
    one_by_one = (*surface.predict(plane.points), surface.model.noise(plane.points))
    for shown, expected in zip((plane.mean, plane.deviation, plane.noise), one_by_one, strict=True):
        assert shown.ravel() == pytest.approx(expected)


@pytest.mark.slow
def test_the_memory_for_a_result_and_its_explorer_grows_no_faster_than_the_choices():
    def peak(count):
        tracemalloc.start()
        try:
            contents_of(catalogue(count))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(30)  # what is imported on first use must not count
    assert peak(500) < 10 * peak(50)
