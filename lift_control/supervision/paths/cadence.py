"""The rhythm of a stream of trajectories."""

from __future__ import annotations

import math

from lift_control.supervision.paths.bounds import Bounds
from lift_control.supervision.paths.route import Route

SOON = (
    1.0  # Seconds. Trajectories further apart than this, or stamped further ahead, are no stream.
)
_TOUCHING = 1.15  # Nor are slow ones that come further apart than this many times their length.
_LATE = 1.5  # A message may come this many times its usual gap after the one before.
_GAIN = 0.1  # The weight of one message in a mean.


class Cadence:
    """Tells a stream from single trajectories and from copies, and evens out its arrivals."""

    def __init__(self, pause: float) -> None:
        self._pause = pause
        self._route: Route | None = None
        self._heard = self.arrival = -math.inf
        self._gap = self._count = 0.0
        self._velocity: list[float] = []

    @property
    def streaming(self) -> bool:
        """Tell whether the last trajectory continued a stream."""
        return self._count > 0

    def repeats(self, route: Route, time: float) -> bool:
        """Tell whether this is a copy that came before the last one could have ended."""
        last = self._route
        if last is None or not last.same(route):
            return False
        soon = time - self._heard < max(self._pause, route.duration)
        self._heard = time if soon else self._heard
        return soon

    def note(self, route: Route, time: float) -> None:
        """Take in a trajectory that is no copy."""
        last, gap, self._route, self._heard = self._route, time - self._heard, route, time
        if last is None or not self._continues(last, route, gap):
            self._count, self.arrival = 0.0, time
            return
        self._count += 1.0
        gain = max(_GAIN, 1.0 / self._count)
        self._gap += gain * (gap - self._gap)
        expected = self.arrival + self._gap
        steady = abs(time - expected) < 0.5 * self._gap + 0.02
        self.arrival = expected + gain * (time - expected) if steady else time
        pairs = zip(last.last, route.last, strict=True)
        self._velocity = [math.remainder(b - a, math.tau) / max(self._gap, 1e-3) for a, b in pairs]

    def _continues(self, last: Route, route: Route, gap: float) -> bool:
        if last.indices != route.indices or route.ahead > SOON:
            return False
        reach = min(SOON, _TOUCHING * min(last.duration, route.duration))
        return gap <= self._pause or (gap <= reach and not route.stops)

    def reserve(self, bounds: Bounds) -> float:
        """Return how long before its end a trajectory must start, to keep moving until the next."""
        if not (self._route and self.streaming):
            return -math.inf
        brakings = (
            min(abs(v), bounds.speed[joint]) / bounds.acceleration[joint]
            for joint, v in zip(self._route.indices, self._velocity, strict=True)
        )
        # A stop covers half the ground of a cruise that is as long. The rest is for bends.
        gap = max(self._gap, bounds.period)  # Of those in one tick, only the last is followed.
        return _LATE * gap + 0.6 * math.hypot(*brakings) + bounds.cell + bounds.period
