"""What a pilot knows of the adversary: a wide cone detects it, and a narrow one locks on."""

from math import cos, inf, radians, sin

from simulators.dogfight.motion import Body, Vector

SEARCH_RANGE = 16_000.0  # m
SEARCH_CONE = radians(70)  # from the nose to the edge
VISUAL_RANGE = 4_000.0  # m within which the adversary is seen in any direction
LOCK_RANGE = 10_000.0  # m
LOCK_CONE = radians(20)
LOCK_TIME = 2.0  # s that the adversary must stay in the narrow cone for a lock, the first or a later one
MEMORY = 10.0  # s for which a contact outlasts its last sighting


class Sensor:
    def __init__(self, errors: list[list[float]]) -> None:
        self._errors = errors
        self._last_seen = -inf
        self.contact = False
        self.contacts = 0  # how many separate ones there have been
        self.contact_since = inf
        self.locked = False
        self.locked_from = inf  # when the lock began, or will if the adversary stays in the cone
        self.distance = self.bearing = self.elevation = 0.0  # as last measured

    def scan(self, own: Body, adversary: Body, time: float) -> None:
        distance, bearing, elevation = own.sight(adversary.x, adversary.y, adversary.z)
        bearing_error, elevation_error = self._errors[int(time)]
        bearing += bearing_error
        elevation += elevation_error
        # The cosine of the angle between the nose and the line of sight.
        ahead = sin(own.pitch) * sin(elevation) + cos(own.pitch) * cos(elevation) * cos(bearing - own.heading)

        if distance < VISUAL_RANGE or (distance < SEARCH_RANGE and ahead > cos(SEARCH_CONE)):
            self.distance, self.bearing, self.elevation = distance, bearing, elevation
            self._last_seen = time
            if not self.contact:
                self.contact, self.contact_since = True, time
                self.contacts += 1
        elif time - self._last_seen > MEMORY:
            self.contact = False

        if distance > LOCK_RANGE or ahead < cos(LOCK_CONE):
            self.locked_from = inf
        elif self.locked_from == inf:
            self.locked_from = time + LOCK_TIME
        self.locked = time >= self.locked_from

    def fix(self, own: Body) -> Vector:
        """Where the measurement puts the adversary. The error grows with the distance."""
        level = self.distance * cos(self.elevation)
        up = self.distance * sin(self.elevation)
        return own.x + level * sin(self.bearing), own.y + level * cos(self.bearing), own.z + up
