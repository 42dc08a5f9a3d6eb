"""All that `analyze` keeps about the motion of one joint."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from lift_control.bags.analyzing.decimate import Cloud, Envelope
from lift_control.bags.analyzing.sensor_error import sensor_error
from lift_control.bags.analyzing.violations import Watch
from lift_control.bags.storage.cdr import Array
from lift_control.config import Limits
from lift_control.supervision.states import nearest_turn

WATCHED = {  # The signal and the limit behind each reported name.
    'min_position': ('position', 'min_position'),
    'max_position': ('position', 'max_position'),
    'max_velocity': ('velocity', 'max_velocity'),
    'max_effort': ('effort', 'max_effort'),
    'commanded_acceleration': ('commanded acceleration', 'max_acceleration'),
    'commanded_effort': ('commanded effort', 'max_effort'),
}


class Moments(NamedTuple):
    """When some samples were taken."""

    times: Array
    received: Array
    stamped: Array  # Whether the time is the sensor's own.

    def where(self, chosen: Array | slice) -> Moments:
        """Return some of them."""
        return Moments(*(each[chosen] for each in self))


def _known(moments: Moments, values: Array) -> tuple[Moments, Array]:
    known = ~np.isnan(values)
    return (moments, values) if known.all() else (moments.where(known), values[known])


class Joint:
    """Takes in stretches of samples, in which NaN stands for what is unknown."""

    def __init__(self, draw: bool) -> None:
        self.samples, self.estimated = 0, False
        self.limits: list[tuple[float, Limits]] = []  # Each with the time when it came into force.
        self.lowest: dict[str, float] = {}
        self.highest: dict[str, float] = {}
        self.noise: dict[str, float] = {}
        self.longest_wait = 0.0
        self.watches = {key: Watch(key) for key in WATCHED}
        self.lines: dict[str, Envelope] = defaultdict(Envelope)
        self.cloud, self._draw = Cloud(), draw
        self._last: tuple[float, float] | None = None  # The time and the position.

    def add_state(self, moments: Moments, values: Array, limits: Limits, wraps: bool) -> Array:
        """Take in positions, velocities and efforts, and return them as they were judged."""
        position, velocity, effort = values
        known = ~np.isnan(position)
        self.samples += int((known | ~np.isnan(velocity)).sum())
        if known.any():
            times, angles = moments.times[known], position[known]
            first = nearest_turn(angles[0], limits.centre) if wraps else angles[0]
            before = self._last or (times[0], first)
            if wraps:
                position[known] = angles = np.unwrap(np.append(before[1], angles))[1:]
            waits = np.diff(times, prepend=before[0])
            self.longest_wait = max(self.longest_wait, waits.max())
            # Times of receipt jitter too much to divide by.
            absent = np.isnan(velocity[known]) & (waits > 0.0) & moments.stamped[known]
            if absent.any():
                slopes = np.diff(angles, prepend=before[1])[absent] / waits[absent]
                velocity[np.flatnonzero(known)[absent]], self.estimated = slopes, True
            self._last = times[-1], angles[-1]
        errors = sensor_error(moments.times, position, velocity)
        for signal, error in (('position', errors.position), ('velocity', errors.velocity)):
            if error is not None:
                self.noise[signal] = max(self.noise.get(signal, 0.0), error)
        for signal, line in zip(('position', 'velocity', 'effort'), values, strict=True):
            self.add(signal, moments, line, limits)
        if self._draw:
            both = known & np.isfinite(velocity)
            self.cloud.add(position[both], velocity[both])
        return values

    def add(self, signal: str, moments: Moments, values: Array, limits: Limits) -> None:
        """Take in one signal of WATCHED, or the target or the command."""
        moments, values = _known(moments, values)
        if not len(values):
            return
        if not self.limits or (signal == 'position' and self.limits[-1][1] != limits):
            self.limits.append((moments.times[0], limits))
        self.lowest[signal] = min(self.lowest.get(signal, math.inf), values.min())
        self.highest[signal] = max(self.highest.get(signal, -math.inf), values.max())
        for key, (watched, limit) in WATCHED.items():
            if watched == signal:
                judged = values if signal == 'position' else np.abs(values)
                self.watches[key].add(getattr(limits, limit), *moments[:2], judged)
        if self._draw:
            self.lines[signal].add(moments.times, values)

    def summary(self) -> dict[str, Any]:
        """Return the joint's part of `analyze --json`."""
        watches = {key: each for key, each in self.watches.items() if 'limit' in each.closest}
        peaks = {key: max(abs(low), abs(self.highest[key])) for key, low in self.lowest.items()}
        violations = [run for each in watches.values() for run in each.violations]
        return {
            'samples': self.samples,
            'min_position': self.lowest.get('position'),
            'max_position': self.highest.get('position'),
            'peak_velocity': peaks.get('velocity'),
            'peak_acceleration': peaks.get('commanded acceleration'),
            'peak_effort': peaks.get('effort', peaks.get('commanded effort')),
            'velocity_estimated': self.estimated,
            'limits': {
                key: {**each.closest, 'violations': each.count, 'samples_past': each.samples}
                for key, each in watches.items()
            },
            'violations': sorted(violations, key=lambda run: run['start']),
        }
