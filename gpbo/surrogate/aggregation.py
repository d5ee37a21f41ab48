"""Merging neighbouring runs, which bounds the cost of a fit however long the study."""

import heapq

import numpy as np

from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.scale import rounded


def coarsen(points: np.ndarray, values: np.ndarray, is_choice: np.ndarray, most: int) -> np.ndarray:
    """A label for each run, with at most `most` different ones. Cells are finest where the outcomes are good."""
    ranks = np.argsort(np.argsort(values, kind="stable"), kind="stable") / len(values)
    heap: list[tuple[float, int, int, np.ndarray]] = []

    def push(members: np.ndarray) -> None:
        extents = np.ptp(points[members], axis=0)
        # A mean of two choices stands for neither, so those are parted first.
        extents = np.where(is_choice & (extents > 0), 10.0, extents)
        urgency = extents.max() * len(members) ** 0.5 / (0.1 + ranks[members].mean())
        heapq.heappush(heap, (-urgency, int(members[0]), int(np.argmax(extents)), members))

    push(np.arange(len(points)))
    while len(heap) < most and heap[0][0] < 0:
        _, _, axis, members = heapq.heappop(heap)
        column = points[members, axis]
        is_low = column < max((column.min() + column.max()) / 2, np.nextafter(column.min(), np.inf))
        push(members[is_low])
        push(members[~is_low])
    labels = np.empty(len(points), dtype=int)
    for label, (*_, members) in enumerate(heap):
        labels[members] = label
    return labels


def moved_to_sites(posterior: GaussianPosterior, points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The `values` of merged runs as if each had been made at its cell's centre, by a first fit to them.

    The mean of a curved function over a cell is not its value there, and more runs only make that gap more certain.
    """
    distinct, places = np.unique(points, axis=0, return_inverse=True)
    means = np.concatenate([posterior.mean(part) for part in np.array_split(distinct, 1 + len(distinct) // 500)])
    return rounded(values - means[places] + posterior.mean(posterior.sites.points)[posterior.sites.members])
