"""How drives answer commands, on a fine and even grid of times."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from lift_control.bags.storage.cdr import Array


class Drive(NamedTuple):
    """A loop that follows its command, which is a position or a velocity."""

    delay: float
    lag: float  # The time constant, or 2 ζ / ω.
    damping: float = 0.0  # 0 is first order.
    ramp: float = math.inf  # A limit on the rate of the command, before the loop.
    rate: float = math.inf  # Limits within the loop: on the rate of its output,
    push: float = math.inf  # and on the rate of that.
    smooth: bool = False  # It moves to each command evenly over one period.

    @property
    def limited(self) -> bool:
        """Tell whether it has any limit."""
        return min(self.ramp, self.rate, self.push) < math.inf


class Grid:
    """Even times that span some commands and the samples after them."""

    def __init__(self, start: float, end: float, step: float) -> None:
        self.start, self.step = start, step
        self.times = start + step * np.arange(int((end - start) / step) + 3)

    def held(self, times: Array, values: Array, over: float = 0.0) -> Array:
        """Return the mean, over each step, of values that stand until the next.

        With `over`, each change is spread across that long.
        """
        edges = np.append(times, max(times[-1], self.times[-1]) + 1.0)
        area = np.append(0.0, np.cumsum((values - values[0]) * np.diff(edges)))
        means = np.diff(np.interp(np.append(self.times, self.times[-1] + self.step), edges, area))
        if over:
            total = np.cumsum(means)
            means = self.step / over * (total - self.at(total, self.times - over))
            # Each total stands half a step later than the mean that it is to replace.
            means = self.at(means, self.times + 0.5 * self.step)
        held: Array = values[0] + means / self.step
        return held

    def at(self, values: Array, times: Array) -> Array:
        """Interpolate."""
        place = ((times - self.start) / self.step).clip(0.0, len(values) - 1.000001)
        index = place.astype(np.int64)
        found: Array = values[index] + (place - index) * (values[index + 1] - values[index])
        return found

    def integral(self, values: Array) -> Array:
        """Integrate from the start."""
        total: Array = self.step * (np.cumsum(values) - 0.5 * (values + values[0]))
        return total


def _transition(frequency: float, damping: float, step: float) -> Array:
    """Return what one step does to the error and the rate of a second-order loop."""
    change = np.array([[0.0, 1.0], [-frequency * frequency, -2.0 * damping * frequency]])
    return np.asarray(linalg.expm(change * step))


def lagged(inputs: Array, lag: float, step: float) -> Array:
    """Pass held inputs through a first-order lag, which starts at rest."""
    keep = math.exp(-step / lag)
    return np.asarray(inputs[0] + signal.lfilter([0, 1 - keep], [1, -keep], inputs - inputs[0]))


def sprung(inputs: Array, frequency: float, damping: float, step: float) -> Array:
    """The same for a second-order loop."""
    (a, b), (c, d) = _transition(frequency, damping, step)
    above, below = [0.0, 1.0 - a, a * d - b * c - d], [1.0, -a - d, a * d - b * c]
    return np.asarray(inputs[0] + signal.lfilter(above, below, inputs - inputs[0]))


def linear(drive: Drive, inputs: Array, step: float) -> Array:
    """Return the output without its delay, as if it had no limits."""
    if drive.damping:
        return sprung(inputs, 2.0 * drive.damping / drive.lag, drive.damping, step)
    return lagged(inputs, drive.lag, step)


def respond(drive: Drive, inputs: Array, step: float) -> Array:
    """Return the output without its delay."""
    if drive.ramp < math.inf:
        inputs = _first_order(inputs, 1.0, drive.ramp * step, after=True)
    if drive.rate == drive.push == math.inf:
        return linear(drive, inputs, step)
    if not drive.damping:
        return _first_order(inputs, -math.expm1(-step / drive.lag), drive.rate * step)
    return _second_order(drive, inputs, step)


def slack(setpoints: Array, band: float) -> Array:
    """Return the share of a dead band that each setpoint has taken up, from -1 to 1."""
    taken, shares = 0.0, []
    for change in (np.diff(setpoints, prepend=setpoints[0]) / band).tolist():
        taken = min(1.0, max(-1.0, taken + change))
        shares.append(taken)
    return np.array(shares)


def _first_order(inputs: Array, gain: float, most: float, after: bool = False) -> Array:
    x, most = float(inputs[0]), float(most)
    outputs = [x]
    for u in inputs.tolist():
        change = gain * (u - x)
        x += most if change > most else -most if change < -most else change
        outputs.append(x)
    return np.array(outputs[1:] if after else outputs[:-1])


def _second_order(drive: Drive, inputs: Array, step: float) -> Array:
    (a, b), (c, d) = _transition(2.0 * drive.damping / drive.lag, drive.damping, step).tolist()
    most, top, half = float(drive.push * step), float(drive.rate), 0.5 * step
    x, v, outputs = float(inputs[0]), 0.0, []
    for u in inputs.tolist():
        outputs.append(x)
        free = c * (x - u) + d * v
        w = v + most if free > v + most else v - most if free < v - most else free
        w = top if w > top else -top if w < -top else w
        x, v = u + a * (x - u) + b * v + half * (w - free), w
    return np.array(outputs)
