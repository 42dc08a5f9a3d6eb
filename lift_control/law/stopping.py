"""How fast an axis may move and still stop in the room it has."""

from __future__ import annotations

from math import sqrt

from lift_control.law.codes import FAR


def clip(value: float, low: float, high: float) -> float:
    """Return the point of [low, high] nearest to value."""
    return low if value < low else high if value > high else value


def stopping_speed(room: float, brake: float, period: float) -> float:
    """Return the highest speed that can be kept for one period and then braked within `room`.

    The speed falls by brake * period at each sample, for n whole samples and a last part.
    """
    if room <= 0.0:
        return 0.0
    if room > FAR:
        room = FAR
    n = (0.5 * (sqrt(1.0 + 8.0 * room / (brake * period * period)) - 1.0)) // 1.0
    return room / ((n + 1.0) * period) + 0.5 * n * brake * period


def stopping_distance(speed: float, brake: float, period: float) -> float:
    """Return how far a held input carries the axis if it must stop at a sample.

    This is the chord of speed^2 / (2 brake) between multiples of brake * period.
    """
    n = (speed / (brake * period)) // 1.0
    return period * (speed * (n + 0.5) - 0.5 * brake * period * n * (n + 1.0))


def approach(gap: float, brake_up: float, brake_down: float, lag: float, period: float) -> float:
    """Return the fastest velocity that closes `gap` and can stop at its end.

    Near the end it is gap / lag: the contraction rho1 = 1 - period / lag. The stopping curve
    joins that line where following it takes exactly the deceleration available.
    """
    distance = abs(gap)
    brake = brake_up if gap > 0.0 else brake_down
    speed = distance / lag
    knee = brake * lag
    if speed > knee:
        curve = stopping_speed(distance - 0.5 * knee * (lag - period), brake, period)
        speed = clip(curve, knee, speed)
    return speed if gap > 0.0 else -speed
