"""The region in which runs are expected to fail, in a form that templates/explorer/study.js can look up."""

from typing import Any

import numpy as np

from gpbo.analysis.failing import fails_at
from gpbo.study.reading.surface import Surface

SAMPLES, MOST_LEAVES = 20_000, 400


def failing_contents(surface: Surface) -> dict[str, Any] | None:
    """A decision tree that imitates `fails_at`, most closely on the slices through the recommendation."""
    space, rng = surface.space, np.random.default_rng(0)
    if not fails_at(
        surface, surface.history.runs["point"][np.isfinite(surface.history.runs["point"]).all(axis=1)]
    ).any():
        return None
    from sklearn.tree import DecisionTreeClassifier  # slow to import

    anywhere = space.rows(rng.random((SAMPLES, space.dim)))
    is_held = rng.random(anywhere.shape) > np.where(np.arange(SAMPLES) % 2, 1, 2 / space.dim)[:, None]
    points = space.points(np.where(is_held, surface.row, anywhere))
    classifier = DecisionTreeClassifier(max_leaf_nodes=MOST_LEAVES, random_state=0)
    tree = classifier.fit(points, fails_at(surface, points)).tree_
    return {
        "columns": tree.feature,
        "thresholds": tree.threshold,
        "below": tree.children_left,
        "above": tree.children_right,
        "fails": classifier.classes_[tree.value[:, 0].argmax(axis=1)],
    }
