import numpy as np

import gpbo


def powers(growth):
    """Of the links chosen for skewed noise about a mean that grows by this factor."""
    found = []
    for seed in range(6):
        study, rng = gpbo.Study({"x": (0, 1)}, strategy=gpbo.Auto(local=False)), np.random.default_rng(seed)
        for x in rng.random(80):
            study.add({"x": x}, growth**x * rng.lognormal(0, 0.8))
        found.append(study.result().evidence.model.scale.link.power)
    return np.array(found)


def test_the_link_bends_for_a_steep_mean_and_not_for_skewed_noise_alone():
    assert np.mean(powers(10) == 1) > 0.8 and np.mean(powers(1000) < 1) >= 0.5


def test_ripples_that_belong_to_a_seed_do_not_set_the_length_scale_of_the_mean():
    lengths = []
    for seed in range(4):
        study, rng = (
            gpbo.Study({"x": (0, 1)}, strategy=gpbo.Auto(local=False, log_scales=False)),
            np.random.default_rng(seed),
        )
        for shared, phase in enumerate(rng.uniform(0, 2 * np.pi, 30)):
            for x in rng.uniform(0, 0.85) + 0.15 * rng.random(4):
                study.add({"x": x}, 3 * x + np.sin(30 * x + phase) + 0.02 * rng.normal(), seed=shared)
        lengths.append(study.result().evidence.model.posterior.length_scales[0])
    assert np.median(lengths) > 0.15  # the ripples alone would give under 0.1
