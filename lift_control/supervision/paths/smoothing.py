"""A moving mean of the clock's positions. It bounds the jerk, and cannot overshoot."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from lift_control.supervision.paths.bounds import Bounds

Motion = tuple[float, float, float]  # Position, velocity and acceleration of one joint.


class Smoothing:
    """Takes a position each period, and gives the desired state `lead` seconds before that.

    The lead covers the mean's delay and the law's look-ahead.
    """

    def __init__(self, position: Sequence[float], velocity: Sequence[float], bounds: Bounds):
        """Begin with a steady motion that is at `position` when the next command acts."""
        h, self._window = bounds.period, bounds.window
        self._period, self._ahead = h, max(bounds.leads)
        delay = h * (0.5 * self._window + 1.0)
        self.lead = delay + self._ahead

        def at(time: float) -> list[float]:
            return [q + time * v for q, v in zip(position, velocity, strict=True)]

        self._inputs = deque(at(delay - h * age) for age in reversed(range(self._window)))
        self._means = at(0.5 * h), at(1.5 * h)
        kept = math.ceil(self._ahead / h) + 2
        self._states: deque[list[Motion]] = deque(maxlen=kept)
        for age in reversed(range(kept)):
            self._states.append([(q, v, 0.0) for q, v in zip(at(-h * age), velocity, strict=True)])
        self._settling = self._window + kept + 2
        self._still = 0 if any(velocity) else self._settling

    @property
    def newest(self) -> list[float]:
        """Return the last position that was taken."""
        return self._inputs[-1]

    @property
    def at_rest(self) -> bool:
        """Tell whether the desired state has come to rest."""
        return self._still >= self._settling - 2

    def take(self, position: list[float]) -> None:
        """Move on by one period."""
        self._still = self._still + 1 if position == self._inputs[-1] else 0
        if self._still > self._settling:
            return
        self._inputs.append(position)
        oldest, (first, second), h = self._inputs.popleft(), self._means, self._period
        rows = zip(second, position, oldest, strict=True)
        third = [mean + (new - old) / self._window for mean, new, old in rows]
        if self._still >= self._window - 1:
            third = position  # Without the rounding errors of a running sum.
        self._means = second, third
        # These are the states of a motion whose acceleration is constant in each period.
        self._states.append(
            [
                (0.5 * (a + b), (b - a) / h, (c - b - (b - a)) / (h * h))
                for a, b, c in zip(first, second, third, strict=True)
            ]
        )

    def states(self, aheads: Sequence[float], late: float) -> list[Motion]:
        """Return each joint's state so far ahead of a tick that is `late` for the grid."""
        found, known = [], math.nan
        for joint, ahead in enumerate(aheads):
            if ahead != known:  # Most often, all are the same.
                known, back = ahead, (self._ahead - ahead) / self._period
                age = math.ceil(back - 1e-6)
                states, t = self._states[-1 - age], (age - back) * self._period + late
            q, v, a = states[joint]
            found.append((q + t * (v + 0.5 * t * a), v + t * a, a))
        return found
