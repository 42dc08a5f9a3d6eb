"""Interpolate a timed list of points, as a joint_trajectory_controller would."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from typing import NamedTuple

from lift_control.errors import InputError
from lift_control.supervision.states import LARGEST


class Point(NamedTuple):
    """One waypoint. Velocities and accelerations may be empty."""

    time: float
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()


def check_points(points: Sequence[Point], count: int) -> None:
    """Reject points of the wrong length, with unusable numbers, or out of order."""
    before = -1.0
    for index, point in enumerate(points):
        if point.time < 0.0 or point.time <= before:
            raise InputError(f'Point {index} is at {point.time:g} s, but times must rise from 0.')
        before = point.time
        for name, values in zip(Point._fields[1:], point[1:], strict=True):
            if len(values) != count and (len(values) or name == 'positions'):
                raise InputError(f'Point {index} has {len(values)} {name} for {count} joints.')
            if not sum(map(abs, values)) < LARGEST:
                raise InputError(f'Point {index} has the {name} {list(values)}.')


class Trajectory:
    """Linear between positions, cubic where there are velocities, quintic with accelerations."""

    def __init__(self, points: Sequence[Point]) -> None:
        self._points = points
        self._times = [point.time for point in points]

    def sample(self, time: float) -> tuple[list[float], list[float]]:
        """Return the positions and the velocities. Beyond its ends, the trajectory rests."""
        index = bisect.bisect_right(self._times, time)
        if index in (0, len(self._points)):
            positions = list(self._points[index - 1 if index else 0].positions)
            return positions, [0.0] * len(positions)
        a, b = self._points[index - 1], self._points[index]
        span = b.time - a.time
        s = (time - a.time) / span
        positions, velocities = [], []
        for joint in range(len(a.positions)):
            value = slope = 0.0
            for coefficient in reversed(polynomial(a, b, joint, span)):
                value, slope = value * s + coefficient, slope * s + value
            positions.append(value)
            velocities.append(slope / span)
        return positions, velocities


def polynomial(a: Point, b: Point, joint: int, span: float) -> tuple[float, ...]:
    """Return the Hermite coefficients of one segment, in time scaled to [0, 1]."""
    start, rise = a.positions[joint], b.positions[joint] - a.positions[joint]
    if not (len(a.velocities) and len(b.velocities)):
        return start, rise
    v0, v1 = span * a.velocities[joint], span * b.velocities[joint]
    if not (len(a.accelerations) and len(b.accelerations)):
        return start, v0, 3.0 * rise - 2.0 * v0 - v1, v0 + v1 - 2.0 * rise
    a0, a1 = span * span * a.accelerations[joint], span * span * b.accelerations[joint]
    return (
        start,
        v0,
        0.5 * a0,
        10.0 * rise - 6.0 * v0 - 4.0 * v1 - 1.5 * a0 + 0.5 * a1,
        -15.0 * rise + 8.0 * v0 + 7.0 * v1 + 1.5 * a0 - a1,
        6.0 * rise - 3.0 * (v0 + v1) - 0.5 * (a0 - a1),
    )
