"""A day at a call centre with three shifts. Agents cost money, and callers should not wait."""

import heapq
import random

# Calls a minute in each shift of four hours, and the wage of an agent for that shift.
SHIFTS = {"morning": (2.0, 80), "midday": (3.2, 80), "evening": (1.2, 110)}
SHIFT_MINUTES, CALL_MINUTES, IN_TIME_MINUTES = 240, 4.0, 0.5


def simulate(params, seed):
    rng = random.Random(seed)
    busy = rng.uniform(0.9, 1.1)  # some days are busier than others
    waits, backlog = [], 0.0
    for shift, (rate, _) in SHIFTS.items():
        free_at = [backlog] * params[shift]
        clock = rng.expovariate(busy * rate)
        while clock < SHIFT_MINUTES:
            answered = max(clock, free_at[0])
            heapq.heapreplace(free_at, answered + rng.expovariate(1 / CALL_MINUTES))
            waits.append(answered - clock)
            clock += rng.expovariate(busy * rate)
        backlog = max(0.0, free_at[0] - SHIFT_MINUTES)  # the next shift first clears the queue
    return {
        "cost": sum(params[shift] * wage for shift, (_, wage) in SHIFTS.items()),
        "in_time": sum(wait <= IN_TIME_MINUTES for wait in waits) / len(waits),
        "longest_wait": max(waits),
    }
