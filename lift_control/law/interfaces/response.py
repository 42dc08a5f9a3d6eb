"""How far a drive's own loop can take an axis beyond the commands that it follows."""

from __future__ import annotations

import math
from typing import NamedTuple

from lift_control.law.design import AxisDesign, Tuning

_DAMPINGS = 9  # The range of damping is searched at this many values. The bounds are smooth in it.


class Response(NamedTuple):
    """Bounds that hold for every drive within what was declared."""

    gain: float = 1.0  # The response is at most this many times the largest command,
    overshoot: float = 0.0  # and passes the commands by at most their rate times this, in s.
    decay: float = 0.0  # The time constant with which it dies away.
    slowest: float = math.inf  # The least natural frequency, in rad/s.
    unevenness: float = 0.0  # The most that its rate changes per unit of noise in the command.
    fastest: float = math.inf  # The greatest natural frequency.

    def ringing(self, interval: float) -> float:
        """Return `overshoot` for commands that change in steps, each of which overshoots."""
        return self.overshoot + 0.5 * (self.gain - 1.0) * interval


def response(axis: AxisDesign, tuning: Tuning) -> Response:
    """Return the bounds of a first-order loop, or of a second-order one."""
    least, most = tuning.damping
    quickest = max(axis.min_drive_lag, 0.01 * axis.period)
    if not least:
        return Response(decay=axis.drive_lag, unevenness=2.0 / quickest)
    peak, slowest = _peak(least), 2.0 * least / axis.drive_lag
    gain, overshoot = resonant_gain(least), 0.0
    if peak:  # The area between the step response and 1, from where they first meet.
        meeting = (math.pi - math.acos(least)) / math.sqrt(1.0 - least * least)
        overshoot = gain * math.exp(-least * meeting) / slowest
    dampings = [least + (most - least) * n / (_DAMPINGS - 1) for n in range(_DAMPINGS)]
    unevenness = max(map(_variation, dampings)) / quickest
    decay = axis.drive_lag / min(1.0, 2.0 * least * least)
    return Response(gain, overshoot, decay, slowest, unevenness, 2.0 * most / quickest)


def resonant_gain(damping: float) -> float:
    """Return the most that a second-order loop can make of commands no larger than 1."""
    peak = _peak(damping)
    return (1.0 + peak) / (1.0 - peak)


def _peak(damping: float) -> float:
    """Return how far a step overshoots."""
    if damping >= 1.0:
        return 0.0
    return math.exp(-math.pi * damping / math.sqrt(1.0 - damping * damping))


def _variation(damping: float) -> float:
    """Return the total variation of the impulse response, for a lag of 1."""
    root = math.sqrt(abs(1.0 - damping * damping))
    angle = math.acos(damping) if damping < 1.0 else math.acosh(damping)
    height = 2.0 * damping * math.exp(-damping * (angle / root if root else 1.0))
    return 2.0 * height / (1.0 - _peak(damping))
