"""Put a bag's states and commands on one clock, and find how old a state is when it is used."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lift_control.bags.storage.cdr import Array

_SAME_CLOCK = 1.0  # Stamps this near to the times of receipt are on the recorder's clock.
_STEADY = 0.02  # Another clock that keeps this near to a straight line is taken to be one.
_STALL = 0.01  # Seconds more than usual on the way to the recorder.
_PAUSE = 10.0  # A silence of this many periods is a pause, and not a late tick.


class Timing(NamedTuple):
    """The part of the latency that messages show, in seconds."""

    youngest: float  # The least that a state was old at a command.
    oldest: float  # The most that it could be, at a tick that falls just before the next state.
    lateness: float  # The most by which a command stood longer than its period.
    stamped: bool  # The states have stamps that advance.


class Timeline:
    """Times in seconds from the first state. The stamps rule, as the machine lives by them."""

    def __init__(self, stamps: Array, received: Array) -> None:
        self._origin = int(received[0])
        self._receipts = (received - self._origin) / 1e9
        own = (stamps - stamps[0]) / 1e9
        steps = np.diff(own)
        self.stamped = bool((steps > 0.0).mean() > 0.3 and steps.min() > -_SAME_CLOCK)
        self.shared = self.stamped and np.median(np.abs(received - stamps)) < _SAME_CLOCK * 1e9
        self.first_stamp = int(stamps[0])
        self.states: Array = own if self.stamped else self._receipts

    def of_receipts(self, received: Array) -> Array:
        """Return when some messages reached the recorder."""
        receipts: Array = (received - self._origin) / 1e9
        if not self.stamped:
            return receipts
        if self.shared:
            return receipts + (self._origin - self.first_stamp) / 1e9
        line = np.polyfit(self._receipts, self.states, 1)
        off = self.states - np.polyval(line, self._receipts)
        if np.ptp(np.percentile(off, (1.0, 99.0))) < _STEADY:  # The quickest states set the offset.
            return np.asarray(np.polyval(line, receipts) + np.percentile(off, 99.0))
        return np.asarray(np.interp(receipts, self._receipts, np.maximum.accumulate(self.states)))


def lateness(command_times: Array, period: float) -> float:
    """Return the most by which a stream at our own rate let a command stand too long."""
    waits = np.diff(command_times)
    if not len(waits) or abs(np.median(waits) / period - 1.0) > 0.2:
        return 0.0  # Another controller's timing says nothing of ours.
    return max(0.0, float(waits[waits < _PAUSE * period].max()) - period)


def stalls(sampled: Array, arrived: Array) -> Array:
    """Return the times at which the recorder fell behind, and so mistimed the commands too."""
    ways = arrived - sampled
    usual, high = np.percentile(ways, (50.0, 90.0))
    return np.sort(sampled[ways > usual + max(_STALL, 5.0 * (high - usual))])


def observed(sampled: Array, arrived: Array, command_times: Array, late: float) -> Timing:
    """Return the timing of states that were sampled and that arrived at these times."""
    arrived = np.maximum.accumulate(np.maximum(arrived, sampled))
    waits = arrived[1:] - sampled[:-1]
    flowing = waits < max(0.5, _PAUSE * np.median(waits))
    oldest = float(waits[flowing].max())
    newest = np.searchsorted(arrived, command_times + 1e-7) - 1
    inside = (newest >= 0) & (newest < len(waits))
    inside[inside] = flowing[newest[inside]]
    ages = (command_times[inside] - sampled[newest[inside]]).clip(0.0)
    return Timing(float(ages.min()) if len(ages) else 0.0, oldest, late, True)
