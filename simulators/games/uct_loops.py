"""The compiled loops of UCT.

A game's functions arrive as pointers, so one compilation serves every game and can be cached. The loops share a file
because Numba renews a cached function only when its own file changes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .compiling import compiled

ESTIMATE_COEFFICIENT_FROM = 50  # visits; as in Veness et al.
MOST_STEPS = 1_000_000  # compiled code cannot be interrupted, so an endless game must be caught

# One record for each state and action. The two moments are sums of products of deviations from the means.
EDGE = np.dtype(
    [("action", np.int64), ("visits", np.int64)]
    + [(name, np.float64) for name in ("value", "score", "luck", "cross_moment", "luck_moment")]
)


class Settings(NamedTuple):
    simulations: int
    exploration: float
    control_variates: bool
    control_coefficient: float
    common_random_numbers: bool
    antithetic: bool
    max_depth: int
    max_actions: int
    draws: int


@compiled
def derive(key: int, index: int) -> int:
    """Number `index` of the SplitMix64 sequence `key`. Nothing need be stored to replay or mirror a trajectory."""
    bits = np.uint64(key) + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@compiled
def uniform(key: int, index: int) -> float:
    return ((derive(key, index) & (2**52 - 1)) + 0.5) / 2**52


@compiled
def draw_chance(uniforms: np.ndarray, key: int, tick: int, mirrored: bool) -> None:
    for index in range(len(uniforms)):
        share = uniform(key, tick * len(uniforms) + index)
        uniforms[index] = 1.0 - share if mirrored else share


@compiled
def next_tick(tick: int, new_turn: bool) -> int:
    """Steps are numbered so that each turn starts at a fixed place in the streams, however long the last one was."""
    return (tick | (2**32 - 1)) + 1 if new_turn else tick + 1


@compiled
def find_slot(state: np.ndarray, hashes: np.ndarray, nodes: np.ndarray) -> int:
    """The state's place in an open-addressed table. States with equal 64-bit hashes are taken to be equal."""
    code = 0
    for index in range(len(state)):
        code += derive(state[index], index)
    slot = code & (len(nodes) - 1)
    while nodes[slot] >= 0 and hashes[slot] != code:
        slot = (slot + 1) & (len(nodes) - 1)
    hashes[slot] = code
    return slot


@compiled
def select(edges: np.ndarray, first: int, count: int, exploration: float, untried: float, key: int) -> int:
    """The edge with the highest upper confidence bound, which is `untried` before a first visit. Ties go by lot."""
    visits = 0
    for index in range(first, first + count):
        visits += edges[index].visits
    log_visits = math.log(max(visits, 1))
    best, highest, ties = first, -math.inf, 0
    for index in range(first, first + count):
        edge = edges[index]
        bound = edge.value + exploration * math.sqrt(log_visits / edge.visits) if edge.visits > 0 else untried
        if bound > highest:
            best, highest, ties = index, bound, 1
        elif bound == highest:
            ties += 1
            if uniform(key, index) * ties < 1:
                best = index
    return best


@compiled
def back_up(edges: np.ndarray, index: int, score: float, luck: float, settings: Settings) -> None:
    edge = edges[index]
    edge.visits += 1
    luck_deviation = luck - edge.luck
    edge.score += (score - edge.score) / edge.visits
    edge.luck += luck_deviation / edge.visits
    edge.cross_moment += luck_deviation * (score - edge.score)
    edge.luck_moment += luck_deviation * (luck - edge.luck)
    edge.value = edge.score
    if settings.control_variates:
        if edge.visits >= ESTIMATE_COEFFICIENT_FROM and edge.luck_moment > 1e-12:
            edge.value -= edge.cross_moment / edge.luck_moment * edge.luck
        else:
            edge.value += settings.control_coefficient * edge.luck


@compiled
def trajectory_keys(key: int, action: int, visits: int, settings: Settings) -> tuple[int, int, bool]:
    """The streams of chance and of the rollout policy for this visit to a root action, and whether to mirror chance."""
    family = derive(key, 0 if settings.common_random_numbers else action + 1)
    mirrored = settings.antithetic and visits % 2 == 1
    return derive(family, 2 * (visits - mirrored)), derive(family, 2 * visits + 1), mirrored


@compiled
def search(
    legal: Callable,
    step: Callable,
    score: Callable,
    rollout: Callable,
    policy: np.ndarray,
    settings: Settings,
    root: np.ndarray,
    key: int,
) -> np.ndarray:
    """Grow a tree by a node for each simulation, and return the edges of its root."""
    actions = np.empty(settings.max_actions, np.int64)
    uniforms = np.empty(settings.draws, np.float64)
    state = root.copy()
    slots = 4
    while slots < 2 * settings.simulations:
        slots *= 2
    hashes = np.empty(slots, np.int64)
    nodes = np.empty(slots, np.int64)  # the first edge of each state in the tree
    nodes[:] = -1
    edges = np.zeros(settings.simulations * settings.max_actions, EDGE)
    path = np.empty(settings.max_depth, np.int64)
    luck_before = np.empty(settings.max_depth, np.float64)
    used = 0

    for simulation in range(settings.simulations):
        for index in range(len(root)):
            state[index] = root[index]
        tie_key = derive(key, -1 - simulation)
        chance_key, policy_key, mirrored = 0, 0, False
        depth, tick, luck, in_tree = 0, 0, 0.0, True
        for _ in range(MOST_STEPS):
            count = legal(state, actions)
            if count == 0:
                break
            action = actions[0]
            if in_tree and (count > 1 or depth == 0):  # a forced move needs no node
                slot = find_slot(state, hashes, nodes)
                if nodes[slot] < 0:
                    nodes[slot] = used
                    for index in range(count):
                        edges[used + index].action = actions[index]
                    used += count
                    in_tree = False
                if in_tree or depth == 0:
                    edge = select(edges, nodes[slot], count, settings.exploration, math.inf, tie_key)
                else:
                    action = rollout(state, actions[:count], policy, uniform(policy_key, tick))
                    edge = nodes[slot]
                    while edges[edge].action != action:
                        edge += 1
                        if edge == used:
                            raise ValueError("the rollout policy chose an action that is not legal")
                if depth == 0:
                    chance_key, policy_key, mirrored = trajectory_keys(key, edge, edges[edge].visits, settings)
                action = edges[edge].action
                path[depth], luck_before[depth] = edge, luck
                depth += 1
                in_tree = in_tree and depth < settings.max_depth
            elif count > 1:
                action = rollout(state, actions[:count], policy, uniform(policy_key, tick))
            draw_chance(uniforms, chance_key, tick, mirrored)
            turn = state[0]
            luck += step(state, action, uniforms)
            tick = next_tick(tick, state[0] != turn)
        else:
            raise ValueError("the game did not end within a million steps")
        final = score(state)
        if not math.isfinite(final):
            raise ValueError("the game's score is not a finite number")
        for index in range(depth):
            back_up(edges, path[index], final, luck - luck_before[index], settings)
    return edges[: legal(root, actions)]


@compiled
def play(
    legal: Callable,
    step: Callable,
    score: Callable,
    rollout: Callable,
    policy: np.ndarray,
    settings: Settings,
    start: np.ndarray,
    chance_key: int,
    player_key: int,
    mirrored: bool,
) -> tuple[float, float, list[tuple[np.ndarray, int]]]:
    """Play a game with a fresh search for each choice. Returns the score, the control variate and the moves."""
    actions = np.empty(settings.max_actions, np.int64)
    uniforms = np.empty(settings.draws, np.float64)
    state = start.copy()
    moves: list[tuple[np.ndarray, int]] = []
    tick, luck = 0, 0.0
    for _ in range(MOST_STEPS):
        count = legal(state, actions)
        if count == 0:
            return score(state), luck, moves
        action = actions[0]
        if count > 1:
            key = derive(player_key, tick)
            edges = search(legal, step, score, rollout, policy, settings, state, key)
            action = edges[select(edges, 0, count, 0.0, -math.inf, derive(key, -(2**62)))].action
        moves.append((state.copy(), action))
        draw_chance(uniforms, chance_key, tick, mirrored)
        turn = state[0]
        luck += step(state, action, uniforms)
        tick = next_tick(tick, state[0] != turn)
    raise ValueError("the game did not end within a million steps")
