"""The quickest way to a position, for an acceleration that is held and changes by steps."""

from __future__ import annotations

from math import floor, inf, sqrt

from lift_control.law.stopping import approach, clip

_ROUNDS = 40  # The search is over a piecewise linear function, and seldom needs more than five.
_CLOSE = 1e-13  # Of the distance: near enough to the root.


def _easing(x: float, step: float) -> float:
    """Return the sum of x - step, x - 2 step and so on, down to zero."""
    n = floor(x / step)
    return n * (x - 0.5 * step * (n + 1.0))


def _forward_stop(u: float, a: float, brake: float, step: float) -> float:
    """Return the sum of the velocities in the quickest stop, with a period of 1.

    The acceleration falls by `step` a tick, stays at -brake, and rises to end at 0 with the speed.
    """
    to_floor = floor((a + brake) / step)
    deepest = sqrt(max(0.0, step * (u - 0.5 * a) + 0.5 * a * a))
    n = clip(floor((deepest + a) / step), 0.0, to_floor)
    if n > 0.0 and u + n * (a - 0.5 * step * (n + 1.0)) < _easing(max(0.0, n * step - a), step):
        n -= 1.0
    total = n * (u + (n - 1.0) * (0.5 * a - step * (n + 1.0) / 6.0))
    u += n * (a - 0.5 * step * (n + 1.0))
    if n == to_floor:
        n = max(0.0, floor((u - _easing(brake, step)) / brake))
        total += n * (u - 0.5 * brake * (n - 1.0))
        u -= n * brake
    n = floor(0.5 * (sqrt(1.0 + 8.0 * max(0.0, u) / step) - 1.0))
    return total + (n + 2.0) * (0.5 * u - step * n * (n + 1.0) / 12.0)


def rest_distance(v: float, a: float, up: float, down: float, jerk: float, h: float) -> float:
    """Return how far the quickest stop goes. `up` and `down` brake the motion in each direction."""
    u, step = v / h, jerk * h
    coast = _easing(abs(a), step)
    if u + (coast if a > 0.0 else -coast) >= 0.0:
        return h * h * _forward_stop(u, a, max(up, -a), step)
    return -h * h * _forward_stop(-u, -a, max(down, a), step)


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
    over = rest_distance(v + h * high, high, up, down, jerk, h) + tail * (v + h * high) - gap
    if over <= 0.0:
        return high
    under = rest_distance(v + h * low, low, up, down, jerk, h) + tail * (v + h * low) - gap
    if under >= 0.0:
        return low
    a, before = low, 0.0
    for _ in range(_ROUNDS):  # False position, which halves an end that keeps its place.
        a = low - under * (high - low) / (over - under)
        miss = rest_distance(v + h * a, a, up, down, jerk, h) + tail * (v + h * a) - gap
        if abs(miss) <= _CLOSE * abs(gap):
            break
        if miss > 0.0:
            high, over, under = a, miss, 0.5 * under if before > 0.0 else under
        else:
            low, under, over = a, miss, 0.5 * over if before < 0.0 else over
        before = miss
    return a
