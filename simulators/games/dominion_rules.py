"""Solitaire Dominion with twelve of the base cards.

A pile is a count of each card. Cards are drawn from the counts at random, so the search cannot see the deck's order.
"""

import math

import numpy as np

from .compiling import compiled
from .game import Game

# In rough order of their worth in a hand, so that nearby random numbers draw similar hands.
CARDS = {  # cost, supply, points, treasure, and what playing it adds: cards, actions, buys, coins
    "Estate": (2, 8, 1, 0, 0, 0, 0, 0),
    "Duchy": (5, 8, 3, 0, 0, 0, 0, 0),
    "Province": (8, 8, 6, 0, 0, 0, 0, 0),
    "Copper": (0, 53, 0, 1, 0, 0, 0, 0),
    "Village": (3, 10, 0, 0, 1, 2, 0, 0),
    "Silver": (3, 40, 0, 2, 0, 0, 0, 0),
    "Festival": (5, 10, 0, 0, 0, 2, 1, 2),
    "Market": (5, 10, 0, 0, 1, 1, 1, 1),
    "Laboratory": (5, 10, 0, 0, 2, 1, 0, 0),
    "Gold": (6, 30, 0, 3, 0, 0, 0, 0),
    "Smithy": (4, 10, 0, 0, 3, 0, 0, 0),
    "Council Room": (5, 10, 0, 0, 4, 0, 1, 0),
}
COST, PILE_SIZE, POINTS, TREASURE, PLUS_CARDS, PLUS_ACTIONS, PLUS_BUYS, PLUS_COINS = np.array(
    list(CARDS.values())
).T.copy()
IS_ACTION = (POINTS == 0) & (TREASURE == 0)
KINDS = len(CARDS)
ESTATE, PROVINCE, COPPER, SILVER, GOLD = map(list(CARDS).index, ("Estate", "Province", "Copper", "Silver", "Gold"))
HAND_SIZE = 5

TURNS_LEFT, PHASE, ACTIONS, BUYS, COINS = range(5)  # COINS includes the treasure in hand
DECK, HAND, IN_PLAY, DISCARD, SUPPLY = range(5, 5 + 5 * KINDS, KINDS)  # add a card to find its count
DEALING, ACTING, BUYING = range(3)
PASS = KINDS  # deals, or ends a phase; any other action is the card to play or buy

CHOOSE = np.array([[math.comb(n, k) for k in range(HAND_SIZE + 1)] for n in range(PILE_SIZE.sum() + 11)], float)


@compiled
def pile_size(state: np.ndarray, pile: int) -> int:
    size = 0
    for card in range(KINDS):
        size += state[pile + card]
    return size


@compiled
def move_all(state: np.ndarray, source: int, target: int) -> None:
    for card in range(KINDS):
        state[target + card] += state[source + card]
        state[source + card] = 0


@compiled
def chance_of_treasure(state: np.ndarray, size: int, cards: int, needed: int) -> float:
    """The probability that so many cards from a deck of `size` hold at least the `needed` treasure."""
    coppers, silvers, golds = state[DECK + COPPER], state[DECK + SILVER], state[DECK + GOLD]
    others = size - coppers - silvers - golds
    ways = 0.0
    for gold in range(min(golds, cards) + 1):
        for silver in range(min(silvers, cards - gold) + 1):
            rest = cards - gold - silver
            for copper in range(max(0, needed - 3 * gold - 2 * silver), rest + 1):
                treasures = CHOOSE[golds, gold] * CHOOSE[silvers, silver] * CHOOSE[coppers, copper]
                ways += treasures * CHOOSE[others, rest - copper]
    return ways / CHOOSE[size, cards]


@compiled
def draw(state: np.ndarray, cards: int, uniforms: np.ndarray) -> float:
    """Draw cards. The control variate's event is having the price of a Province afterwards."""
    size = pile_size(state, DECK)
    if size < cards:  # the deck's last cards are certain; the rest come from the shuffled discards
        for card in range(KINDS):
            state[COINS] += TREASURE[card] * state[DECK + card]
        move_all(state, DECK, HAND)
        move_all(state, DISCARD, DECK)
        cards -= size
        size = pile_size(state, DECK)
        cards = min(cards, size)
    chance = chance_of_treasure(state, size, cards, COST[PROVINCE] - state[COINS])
    for drawn in range(cards):
        card, position = 0, int(uniforms[drawn] * (size - drawn))
        while position >= state[DECK + card]:
            position -= state[DECK + card]
            card += 1
        state[DECK + card] -= 1
        state[HAND + card] += 1
        state[COINS] += TREASURE[card]
    return (state[COINS] >= COST[PROVINCE]) - chance


@compiled
def clean_up(state: np.ndarray) -> None:
    move_all(state, HAND, DISCARD)
    move_all(state, IN_PLAY, DISCARD)
    empty_piles = 0
    for card in range(KINDS):
        empty_piles += state[SUPPLY + card] == 0
    state[TURNS_LEFT] = 0 if state[SUPPLY + PROVINCE] == 0 or empty_piles >= 3 else state[TURNS_LEFT] - 1
    state[PHASE], state[ACTIONS], state[BUYS], state[COINS] = DEALING, 1, 1, 0


@compiled
def legal(state: np.ndarray, out: np.ndarray) -> int:
    if state[TURNS_LEFT] == 0:
        return 0
    count = 0
    if state[PHASE] != DEALING:
        for card in range(KINDS):
            out[count] = card
            if state[PHASE] == ACTING:
                count += IS_ACTION[card] & (state[HAND + card] > 0)
            else:
                count += (COST[card] <= state[COINS]) & (state[SUPPLY + card] > 0)
    out[count] = PASS
    return count + 1


@compiled
def step(state: np.ndarray, action: int, uniforms: np.ndarray) -> float:
    if state[PHASE] == BUYING:
        if action != PASS:
            state[SUPPLY + action] -= 1
            state[DISCARD + action] += 1
            state[COINS] -= COST[action]
            state[BUYS] -= 1
        if action == PASS or state[BUYS] == 0:
            clean_up(state)
        return 0.0
    if state[PHASE] == DEALING:
        cards = HAND_SIZE
    elif action == PASS:
        cards = state[ACTIONS] = 0
    else:
        state[HAND + action] -= 1
        state[IN_PLAY + action] += 1
        state[ACTIONS] += PLUS_ACTIONS[action] - 1
        state[BUYS] += PLUS_BUYS[action]
        state[COINS] += PLUS_COINS[action]
        cards = PLUS_CARDS[action]
    luck = draw(state, cards, uniforms) if cards else 0.0
    playable = 0
    for card in range(KINDS):
        playable += IS_ACTION[card] * state[HAND + card]
    state[PHASE] = ACTING if playable and state[ACTIONS] else BUYING
    return luck


@compiled
def score(state: np.ndarray) -> float:
    points = 0
    for card in range(KINDS):
        points += POINTS[card] * (state[DECK + card] + state[HAND + card] + state[DISCARD + card])
    return float(points)


@compiled
def appeal(action: int, greed: float, redundancy: float) -> float:
    if action == PASS:
        return 1.0
    if action == COPPER:
        return 0.0
    return greed ** COST[action] * (redundancy if IS_ACTION[action] else 1.0)


@compiled
def rollout(state: np.ndarray, actions: np.ndarray, policy: np.ndarray, uniform: float) -> int:
    """Play every action card possible, first those that give actions back.

    Buy with odds of greed ** cost against passing, and never Copper. Each action card already owned multiplies the
    odds of another by the action discount.
    """
    if state[PHASE] == ACTING:
        for index in range(len(actions) - 1):
            if PLUS_ACTIONS[actions[index]] > 0:
                return actions[index]
        return actions[len(actions) - 2]  # the one that draws most; the last is PASS
    owned = 0
    for card in range(KINDS):
        owned += IS_ACTION[card] * (PILE_SIZE[card] - state[SUPPLY + card])
    greed, redundancy = policy[0], policy[1] ** owned
    total = 0.0
    for index in range(len(actions)):
        total += appeal(actions[index], greed, redundancy)
    remaining = uniform * total
    for index in range(len(actions) - 1):
        remaining -= appeal(actions[index], greed, redundancy)
        if remaining < 0:
            return actions[index]
    return PASS


def new_game(turns: int) -> Game:
    start = np.zeros(SUPPLY + KINDS, np.int64)
    start[:DECK] = turns, DEALING, 1, 1, 0
    start[[DECK + COPPER, DECK + ESTATE]] = 7, 3
    start[SUPPLY:] = PILE_SIZE
    return Game(
        start,
        legal=legal,
        step=step,
        score=score,
        rollout=rollout,
        max_actions=KINDS + 1,
        draws=HAND_SIZE,
        policy_size=2,
    )
