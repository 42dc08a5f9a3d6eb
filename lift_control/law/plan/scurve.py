"""The quickest way to a position, for an acceleration that is held and changes by steps."""

from __future__ import annotations

from math import floor, inf, sqrt

from lift_control.law.stopping import approach, clip

_ROUNDS = 40  # The search is over a piecewise linear function, and seldom needs more than five.
_CLOSE = 1e-13  # Of the distance: near enough to the root.


def _easing(x: float) -> float:
    """Return the sum of x - 1, x - 2 and so on, down to zero."""
    n = floor(x)
    return n * (x - 0.5 * (n + 1.0))


def _forward_stop(u: float, a: float, brake: float) -> float:
    """Return the sum of the velocities in the quickest stop, with a period and a jerk of 1.

    The acceleration falls by 1 a tick, stays at -brake, and rises to end at 0 with the speed.
    """
    to_floor = floor(a + brake)
    n = clip(floor(sqrt(max(0.0, u + 0.5 * a * (a - 1.0))) + a), 0.0, to_floor)
    if n > 0.0 and u + n * (a - 0.5 * (n + 1.0)) < _easing(max(0.0, n - a)):
        n -= 1.0
    total = n * (u + (n - 1.0) * (0.5 * a - (n + 1.0) * (1.0 / 6.0)))
    u += n * (a - 0.5 * (n + 1.0))
    if n == to_floor:
        n = max(0.0, floor((u - _easing(brake)) / brake))
        total += n * (u - 0.5 * brake * (n - 1.0))
        u -= n * brake
    n = floor(sqrt(0.25 + 2.0 * max(0.0, u)) - 0.5)
    return total + (n + 2.0) * (0.5 * u - n * (n + 1.0) * (1.0 / 12.0))


def rest_distance(v: float, a: float, up: float, down: float, jerk: float, h: float) -> float:
    """Return how far the quickest stop goes. `up` and `down` brake the motion in each direction."""
    per_step = 1.0 / (jerk * h)
    u, a, unit = v * (per_step / h), a * per_step, jerk * h * h * h
    coast = _easing(abs(a))
    if u + (coast if a > 0.0 else -coast) >= 0.0:
        return unit * _forward_stop(u, a, max(up * per_step, -a))
    return -unit * _forward_stop(-u, -a, max(down * per_step, a))


def _far(gap: float, v: float, a: float, brake: float, jerk: float, time: float) -> bool:
    """Tell whether an acceleration surely leaves room to stop. `time` is a period and a tail."""
    push, per_jerk = max(0.0, a), 1.0 / jerk
    top = abs(v) + abs(a) * time + push * push * per_jerk
    return gap * brake > top * (brake * (2.0 * time + (abs(a) + brake) * per_jerk) + 0.5 * top)


def aim(
    gap: float,
    v: float,
    low: float,
    high: float,
    up: float,
    down: float,
    jerk: float,
    tail: float,
    h: float,
) -> float:
    """Return the acceleration in [low, high] after which the quickest stop closes `gap`.

    `gap` is from the next x1, which the acceleration cannot change. With a `tail`, the last of
    the gap closes with that time constant.
    """
    if jerk == inf:
        return clip((approach(gap, up, down, h + tail, h) - v) / h, low, high)
    if _far(gap, v, high, min(up, down), jerk, h + tail):
        return high
    if _far(-gap, -v, -low, min(up, down), jerk, h + tail):
        return low
    over = rest_distance(v + h * high, high, up, down, jerk, h) + tail * (v + h * high) - gap
    if over <= 0.0:
        return high
    under = rest_distance(v + h * low, low, up, down, jerk, h) + tail * (v + h * low) - gap
    if under >= 0.0:
        return low
    a, miss, before, missed = low, under, high, over
    if over < -under:
        a, miss, before, missed = high, over, low, under
    for _ in range(_ROUNDS):  # The secant is exact once two points lie on the root's own piece.
        trial = a - miss * (a - before) / (miss - missed) if miss != missed else high
        before, missed = a, miss
        a = trial if low < trial < high else 0.5 * (low + high)
        miss = rest_distance(v + h * a, a, up, down, jerk, h) + tail * (v + h * a) - gap
        if abs(miss) <= _CLOSE * abs(gap):
            break
        if miss > 0.0:
            high = a
        else:
            low = a
    return a
