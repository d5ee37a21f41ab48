"""`auto`'s one search, for an objective, limits and a front alike. See docs/methods/auto.md.

Each quantity has a model (`output`), the goal is worked out from their latent values (`utility`), and a study goes from
its design through search steps (`step`) and fresh runs (`closing`) to its `answer`.

Shapes: q quantities, of which the first k are objectives; l limits; m points; s draws or scalarisations.
"""
