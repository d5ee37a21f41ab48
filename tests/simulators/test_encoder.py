import math

import numpy as np
import pytest

import gpbo
from simulators import Encoder


def test_its_expected_error_matches_the_network_written_out_and_the_mean_of_its_runs():
    encoder = Encoder()
    w = dict(zip(encoder.space, np.random.default_rng(0).normal(0, 2, 115).tolist(), strict=True))
    total = 0.0
    for i in range(10):
        hidden = [1 / (1 + math.exp(-w[f"input{i}_hidden{j}"] - w[f"bias_hidden{j}"])) for j in range(5)]
        for k in range(10):
            drive = w[f"bias_output{k}"] + sum(hidden[j] * w[f"hidden{j}_output{k}"] for j in range(5))
            total += (1 / (1 + math.exp(-drive)) - (0.75 if i == k else 0.25)) ** 2 + 0.5**2 / 12
    runs = [encoder(w, seed) for seed in range(1000)]
    assert encoder.expected(w) == pytest.approx(total)
    assert abs(np.mean(runs) - total) < 3.5 * np.std(runs) / math.sqrt(1000)


def test_a_missing_weight_is_named():
    with pytest.raises(ValueError, match="input0_hidden0"):
        Encoder()({}, 0)


def test_it_can_be_tuned_with_nothing_else_given():
    encoder = Encoder()
    result = gpbo.minimize(encoder, budget=5000)
    assert result.strategy == "rspsa" and result.gain.established
    assert encoder.expected(result.params) - encoder.floor < 0.4 * (encoder.expected(encoder.start) - encoder.floor)
