import numpy as np
import pytest
from scipy.optimize import approx_fprime

from simulators.games.omaha import Omaha
from simulators.games.omaha.betting import CALL, FOLD
from simulators.games.omaha.deals import deal
from simulators.games.omaha.learning import _td_gradient, supervised_start, td_lambda
from simulators.games.omaha.match import play
from simulators.games.omaha.players import outputs

SIMULATOR = Omaha("value", hands=2000)


def score(params):
    return np.mean([SIMULATOR(params, 1, antithetic)["small_bets"] for antithetic in (False, True)])


@pytest.mark.parametrize("trace_decay", [0.0, 0.9, 1.0])
def test_the_gradient_sums_the_updates_of_eligibility_traces(trace_decay):
    player = SIMULATOR.player(supervised_start(hands=20))
    record = play(player, deal(0, 0, 15))
    assert FOLD in record.action

    def value(weights, row):
        taken = record.action[row] - CALL
        return record.stakes[row, taken] * outputs(weights, record.afterstates[row, taken])[0]

    update = np.zeros(141)
    for hand, won in enumerate(record.won):
        rows = np.flatnonzero((record.hand == hand) & (record.action != FOLD))
        values = [*(value(player.weights, row) for row in rows), won]
        trace = np.zeros(141)
        for step, row in enumerate(rows):
            trace = trace_decay * trace + approx_fprime(player.weights, value, 1e-7, row)
            update += (values[step + 1] - values[step]) * trace
    assert -_td_gradient(player.weights, record, trace_decay) == pytest.approx(update, rel=1e-3, abs=1e-2)


def test_the_supervised_start_plays_about_as_well_as_its_teacher():
    assert score(SIMULATOR.start) < -0.5
    assert score(supervised_start()) == pytest.approx(0, abs=0.1)


def test_temporal_differences_improve_on_random_weights():
    assert score(td_lambda(10_000, batch=500)) > score(SIMULATOR.start) + 0.3


@pytest.mark.parametrize(("options", "named"), [({"batch": 5000}, "batch"), ({"trace_decay": 2, "batch": 10}, "trace")])
def test_bad_options_are_named(options, named):
    with pytest.raises(ValueError, match=named):
        td_lambda(1000, **options)
