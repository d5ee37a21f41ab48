import numpy as np
import pytest
from scipy.special import expit, softmax

from simulators.games.omaha.betting import CALL, FOLD, RAISE, Betting
from simulators.games.omaha.deals import LEVELS, deal, prepare
from simulators.games.omaha.match import play
from simulators.games.omaha.opponent import Model, observe, shares
from simulators.games.omaha.players import DEFAULT_PLAYER, INPUTS, POLICY, Player, View, choose

CHECKED_TO = Betting(round=2, seat=0, stake=3.0, rival_stake=3.0, bets=0, rival_acted=True)
BET_INTO = CHECKED_TO._replace(rival_stake=5.0, bets=1)
CAPPED = CHECKED_TO._replace(stake=9.0, rival_stake=11.0, bets=4)


def action(player, betting, share=0.5, die=0.0):
    return choose(player, betting, View(share, share, 0.0, 0.0, False), die, np.zeros((2, INPUTS)))


def fixed_policy(scores):
    weights = np.zeros(163)
    weights[[140, 151, 162]] = scores
    return Player(POLICY, Model(), weights)


def random_decks(hands, seed):
    return np.random.default_rng(seed).permuted(np.tile(np.arange(52), (hands, 1)), axis=1)


@pytest.mark.parametrize(
    ("betting", "share", "expected"),
    [
        (CHECKED_TO, 0.0, CALL),
        (CHECKED_TO, 0.49, CALL),
        (CHECKED_TO, 0.51, RAISE),
        (BET_INTO, 0.19, FOLD),  # 2 to call for a pot of 10
        (BET_INTO, 0.21, CALL),
        (BET_INTO, 0.51, RAISE),
        (CAPPED, 1.0, CALL),
    ],
)
def test_the_default_player_acts_as_if_everyone_then_checks(betting, share, expected):
    assert action(DEFAULT_PLAYER, betting, share) == expected


@pytest.mark.parametrize(("betting", "closed"), [(BET_INTO, []), (CHECKED_TO, [FOLD]), (CAPPED, [RAISE])])
def test_a_policy_draws_from_the_softmax_of_the_open_actions(betting, closed):
    scores = np.array([0.3, -0.5, 1.0])
    drawn = [action(fixed_policy(scores), betting, die=die) for die in np.arange(500) / 500]
    scores[closed] = -np.inf
    assert np.bincount(drawn, minlength=3) / 500 == pytest.approx(softmax(scores), abs=0.003)


def test_the_opponent_model_sums_excess_chances_over_a_round():
    model = Model(raise_threshold=0.5, reraise_margin=0.1, respect=0.2, fold_threshold=2.0, sharpness=7.0, bluff=0.2)
    strength = (np.arange(LEVELS) + 0.5) / LEVELS
    bets = 0.8 * expit(7 * (strength - 0.6)) + 0.1
    calls = 0.8 * expit(7 * (0.7 - strength)) * expit(7 * (strength - 0.4)) + 0.1
    excess = np.zeros(LEVELS)
    observe(model, CHECKED_TO, True, 0.5, excess)
    observe(model, BET_INTO, False, 0.5, excess)
    assert excess == pytest.approx(bets / bets.mean() + calls / calls.mean())


def test_the_share_of_the_pot_is_the_importance_weighted_mean():
    deals = deal(0, 0, 1)
    quarters, levels = deals.quarters[0, 0, 2], deals.levels[0, 0, 2]
    excess = np.random.default_rng(0).random((4, LEVELS))
    weights = excess[0, levels[0]] * excess[1, levels[1]]
    expected = (np.average(quarters / 4, weights=weights), quarters.mean() / 4)
    assert shares(quarters, levels, excess, 2) == pytest.approx(expected)


@pytest.mark.parametrize(("now", "shown"), [(0, 0), (1, 3), (2, 4), (3, 5)])
def test_what_a_seat_imagines_does_not_depend_on_cards_it_cannot_see(now, shown):
    decks = random_decks(20, seed=2)
    hidden = [*range(4, 8), *range(8 + shown, 52)]
    others = decks.copy()
    others[:, hidden] = decks[:, hidden[::-1]]
    first, second = prepare(decks, seed=0), prepare(others, seed=0)
    assert np.array_equal(first.quarters[:, 0, now], second.quarters[:, 0, now])
    assert np.array_equal(first.levels[:, 0, now], second.levels[:, 0, now])
    assert not np.array_equal(first.quarters[:, 1, now], second.quarters[:, 1, now])


def test_imagined_shares_predict_real_showdowns_without_bias():
    deals = prepare(random_decks(4000, seed=3), seed=0)
    for now in range(1, 4):
        # One half of the samples must agree with the real showdown just as well as with the other half.
        first, second = (half.mean(axis=1) / 4 for half in np.split(deals.quarters[:, 0, now], 2, axis=1))
        assert first.mean() == pytest.approx(0.5, abs=0.015)
        assert np.cov(first, deals.showdown)[0, 1] == pytest.approx(np.cov(first, second)[0, 1], abs=0.004)


def test_the_quick_strength_of_an_imagined_rival_predicts_its_share():
    deals = prepare(random_decks(1000, seed=4), seed=0)
    for now in range(4):
        strength = (deals.levels[:, :, now, now].ravel() + 0.5) / LEVELS
        share = 1 - deals.quarters[:, :, now].ravel() / 4
        assert strength.mean() == pytest.approx(0.5, abs=0.03)
        assert np.polyfit(strength, share, 1)[0] == pytest.approx(1, abs=0.1 if now else 0.35)


def test_a_player_who_folds_loses_the_blinds_and_a_caller_shows_down():
    deals = deal(0, 0, 250)
    folder, caller, raiser = map(fixed_policy, ([100, 0, 0], [0, 100, 0], [-100, 0, 100]))
    assert play(folder, deals, rival=raiser).won.tolist() == [-0.5, -1.0] * 125
    own_share = np.where(np.arange(250) % 2, 1 - deals.showdown, deals.showdown)
    assert play(caller, deals, rival=caller).won == pytest.approx(2 * own_share - 1)
    assert play(raiser, deals, rival=raiser).won == pytest.approx(48 * own_share - 24)


@pytest.mark.parametrize(
    "weaker",
    [fixed_policy([0, 100, 0]), fixed_policy([-100, 0, 100]), DEFAULT_PLAYER._replace(model=Model(sharpness=0.0))],
    ids=["always calls", "always raises", "ignores the betting"],
)
def test_the_default_player_beats_simpler_ones(weaker):
    pairs = np.concatenate([sum(play(weaker, deal(s, 0, 250), swap).won for swap in (False, True)) for s in range(8)])
    assert pairs.mean() < -4 * pairs.std() / np.sqrt(len(pairs))
