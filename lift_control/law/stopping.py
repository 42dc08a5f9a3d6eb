"""How fast an axis may move and still stop in the room it has."""

from __future__ import annotations

from math import inf, sqrt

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


def eased(room: float, brake: float, hold: float) -> float:
    """Return the highest rate that can last for `hold` and then ramp to zero within `room`."""
    if brake == inf:
        return room / hold
    return 2.0 * room / (hold + sqrt(hold * hold + 2.0 * abs(room) / brake))


def hard_stop(v: float, a: float, jerk: float, brake: float) -> float:
    """Return how far an axis goes while its acceleration ramps down to -brake and stays there.

    The result is 0 if it never moves forward, and negative if it turns short of where it began.
    """
    a = max(a, -brake)
    if v + 0.5 * max(a, 0.0) * a / jerk <= 0.0:
        return 0.0
    t = min(a + sqrt(max(0.0, a * a + 2.0 * jerk * v)), a + brake) / jerk
    left = max(0.0, v + t * (a - 0.5 * jerk * t))
    return t * (v + t * (0.5 * a - jerk * t / 6.0)) + 0.5 * left * left / brake


def hull(low: float, high: float, shortest: float, longest: float) -> tuple[float, float]:
    """Return the least and the most that a rate in [low, high] adds in a time of such length."""
    return min(low * shortest, low * longest), max(high * shortest, high * longest)
