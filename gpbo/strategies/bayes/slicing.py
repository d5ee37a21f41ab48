"""A step of the search within a slice of the space. The models are of all runs, and the incumbents the slice's own."""

from dataclasses import replace

import numpy as np

from gpbo.problem.slices import Slice
from gpbo.strategies.bayes.models import Models

MOST_SITES = 300  # they bound the time of a step


def sliced(models: Models, part: Slice) -> Models:
    """Its sites are the space's, moved into the slice. The trust region serves only if it holds the best of them."""
    domain = part.of(models.domain)
    sites = np.vstack([part.nearest(models.sites[:: 1 + len(models.sites) // MOST_SITES]), part.anchors])
    sites = sites[domain.allows(sites)]
    inner = domain if models.inner is models.domain else part.of(models.inner)
    models = replace(models, domain=domain, inner=inner, sites=sites)
    if models.zoom is None:
        return models
    whole = models.global_utility
    best = whole.best_of(sites)
    return models if models.is_near(best[None])[0] else replace(models, outputs=whole.outputs)
