"""The mission: how long it lasts, what each side carries, and where it flies."""

TIME_LIMIT = 300.0  # s
MISSILES = 4  # for each side
KILL_CHANCE = 0.75  # that a hit kills

# Each waypoint is a ground target, acquired by flying within TARGET_RADIUS of it. Red's route is blue's turned half
# way round, so neither side is favoured. Both are figures of eight about the centre, where they meet twice a lap.
BLUE_ROUTE = ((6_000.0, 3_000.0), (6_000.0, -3_000.0), (-6_000.0, 3_000.0), (-6_000.0, -3_000.0))
ROUTES = {"blue": BLUE_ROUTE, "red": tuple((-x, -y) for x, y in BLUE_ROUTE)}
STARTS = {"blue": (-10_000.0, 0.0), "red": (10_000.0, 0.0)}
TARGET_RADIUS = 1_500.0  # m
