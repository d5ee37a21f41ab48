import itertools
from collections import Counter

import numpy as np
import pytest

from simulators.games import Dominion
from simulators.games import dominion_rules as rules
from simulators.games.dominion_rules import ACTIONS, BUYS, COINS, DECK, DISCARD, HAND, IN_PLAY, PHASE, SUPPLY

NAMES = [*rules.CARDS, "pass"]
MONEY = {"Copper": 1, "Silver": 2, "Gold": 3}


def do(state, name, uniforms=(0.5,) * 5):
    assert name in legal(state)
    return rules.step(state, NAMES.index(name), np.array(uniforms))


def legal(state):
    out = np.zeros(13, dtype=np.int64)
    return {NAMES[action] for action in out[: rules.legal(state, out)]}


def pile(state, where):
    return +Counter(dict(zip(rules.CARDS, state[where : where + 12].tolist(), strict=True)))


def put(state, where, cards):
    state[where : where + 12] = [cards.split().count(name.split()[0]) for name in rules.CARDS]


def dealt(hand, deck="", discard=""):
    state = Dominion().game.start
    put(state, DECK, hand)
    do(state, "pass")
    put(state, DECK, deck)
    put(state, DISCARD, discard)
    return state


def test_the_game_starts_with_seven_coppers_and_three_estates():
    start = Dominion().game.start
    assert pile(start, DECK) == {"Copper": 7, "Estate": 3}
    assert rules.score(start) == 3


def test_only_affordable_cards_in_the_supply_can_be_bought():
    state = dealt("Copper Copper Silver Estate Estate")
    state[SUPPLY + NAMES.index("Village")] = 0
    assert legal(state) == {"Copper", "Estate", "Silver", "Smithy", "pass"}


@pytest.mark.parametrize(
    ("card", "drawn", "actions", "buys", "coins"),
    [
        ("Village", 1, 2, 1, 0),
        ("Smithy", 3, 0, 1, 0),
        ("Festival", 0, 2, 2, 2),
        ("Laboratory", 2, 1, 1, 0),
        ("Market", 1, 1, 2, 1),
        ("Council Room", 4, 0, 2, 0),
    ],
)
def test_each_action_card_does_what_it_says(card, drawn, actions, buys, coins):
    state = dealt(f"{card} Duchy Duchy Duchy Duchy", deck="Estate " * 6)
    do(state, card)
    assert (pile(state, HAND)["Estate"], *state[[ACTIONS, BUYS, COINS]]) == (drawn, actions, buys, coins)


def test_a_turn_worked_by_hand():
    state = dealt("Festival Smithy Smithy Gold Estate", deck="Silver", discard="Gold Smithy")
    do(state, "Festival")
    do(state, "Smithy")  # draws the Silver, and after a shuffle both discards
    do(state, "Smithy")  # finds nothing to draw, and uses the last action
    assert (state[PHASE], state[COINS], pile(state, HAND)["Smithy"]) == (rules.BUYING, 10, 1)
    do(state, "Province")
    assert legal(state) == {"Copper", "Estate", "pass"}
    do(state, "Estate")
    assert pile(state, DISCARD) == {"Festival": 1, "Smithy": 3, "Gold": 2, "Silver": 1, "Estate": 2, "Province": 1}
    assert (rules.score(state), state[rules.TURNS_LEFT]) == (8, 14)


@pytest.mark.parametrize(
    ("empty", "bought", "over"),
    [([], "Province", True), (["Duchy", "Village"], "Estate", True), (["Duchy"], "Estate", False)],
)
def test_the_last_province_or_a_third_empty_pile_ends_the_game(empty, bought, over):
    state = dealt("Gold " * 5)
    for name in empty:
        state[SUPPLY + NAMES.index(name)] = 0
    state[SUPPLY + NAMES.index(bought)] = 1
    do(state, bought)
    assert (not legal(state)) == over


@pytest.mark.parametrize(
    ("deck", "discard"),
    [("Gold Gold Silver Copper Copper Estate Smithy", ""), ("Gold Copper", "Gold Silver Silver Copper Duchy Market")],
)
def test_hands_are_dealt_fairly_and_their_control_variate_has_mean_zero(deck, discard):
    start = Dominion().game.start
    put(start, DECK, deck)
    put(start, DISCARD, discard)
    certain, shuffled = (deck.split(), discard.split()) if discard else ([], deck.split())
    draws = 5 - len(certain)
    hands, luck = Counter(), []
    grids = [(np.arange(size) + 0.5) / size for size in range(len(shuffled), len(shuffled) - draws, -1)]
    for uniforms in itertools.product(*grids):
        state = start.copy()
        luck.append(do(state, "pass", uniforms))
        hand = tuple(sorted(pile(state, HAND).elements()))
        hands[hand] += 1
        assert (luck[-1] > 0) == (sum(MONEY.get(card, 0) for card in hand) >= 8)
    assert hands == Counter(tuple(sorted([*certain, *cards])) for cards in itertools.permutations(shuffled, draws))
    assert np.mean(luck) == pytest.approx(0, abs=1e-12)


def rollout_choices(state):
    actions, policy = np.array(sorted(map(NAMES.index, legal(state)))), np.array([4, 0.5])
    return Counter(NAMES[rules.rollout(state, actions, policy, u)] for u in (np.arange(1130) + 0.5) / 1130)


def test_the_rollout_policy_first_plays_cards_that_give_actions_back():
    assert set(rollout_choices(dealt("Smithy Village Copper Copper Copper"))) == {"Village"}


def test_the_rollout_policy_favours_dear_cards_and_tires_of_action_cards():
    state = dealt("Copper Copper Copper Estate Estate")
    state[SUPPLY + NAMES.index("Smithy")] -= 1
    assert rollout_choices(state) == {"Silver": 640, "Village": 320, "Estate": 160, "pass": 10}


@pytest.mark.parametrize("seed", range(10))
def test_cards_are_conserved_and_the_search_makes_only_legal_moves(seed):
    simulator = Dominion(simulations=8, turns=40)
    player = simulator.player({"action_discount": 1})
    every_card = pile(simulator.game.start, DECK) + pile(simulator.game.start, SUPPLY)
    for state, action in player.play(simulator.game, seed).moves:
        assert sum((pile(state, where) for where in (DECK, HAND, IN_PLAY, DISCARD, SUPPLY)), Counter()) == every_card
        assert state.min() >= 0
        assert NAMES[action] in legal(state)
