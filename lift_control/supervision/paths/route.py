"""A trajectory as it was received, and its points over all the joints."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Sequence

from lift_control.config import Config
from lift_control.errors import InputError, suggestion
from lift_control.supervision.paths.curve import between
from lift_control.supervision.states import nearest_turn, wrapping
from lift_control.supervision.trajectory import Point, check_points

_SEAM = math.pi + 1e-3
_STILL = 0.02  # Motion within this share of path_tolerance is rest.


def indices_of(config: Config, names: Sequence[str]) -> list[int]:
    """Return the place of each name in joints, or raise InputError."""
    for name in names:
        if name not in config.joints:
            raise InputError(f'{name} is not in joints.{suggestion(name, config.joints)}')
    if not names or len(set(names)) < len(names):
        raise InputError('It must name each of its joints once.')
    return [config.joints.index(name) for name in names]


class Route:
    """A checked trajectory. Making one touches no running state, so any thread may do it."""

    def __init__(
        self, config: Config, names: Sequence[str], points: Sequence[Point], stamp: float
    ) -> None:
        self.indices = indices_of(config, names)
        if not points:
            raise InputError('It has no points.')
        check_points(points, len(names))
        self.stamp, self.times = stamp, [point.time for point in points]
        self.last = list(points[-1].positions)
        self.duration = self.times[-1]
        self.still = _still_from(points, _STILL * config['path_tolerance'])
        self._points, self._count = points, len(config.joints)
        wraps, limits = wrapping(config), config.limits
        self._unwrapped = {
            joint: _unwrapped(points, column)
            for column, joint in enumerate(self.indices)
            if not limits[joint].bounded and (wraps[joint] or limits[joint].continuous)
        }
        self._base = [0.0] * self._count

    def same(self, other: Route) -> bool:
        """Tell whether two routes came from equal messages."""
        return (self.stamp, self.indices, self._points) == (other.stamp, other.indices, other._points)

    def check_stamp(self, now: float) -> None:
        """Reject a trajectory that ended in the past."""
        if self.stamp and (ago := now - self.stamp - self.duration) > 1e-6:
            raise InputError(
                f'It ended {ago:.3f} s ago, by its stamp. Use a stamp of zero to start at once, '
                'or check use_sim_time and the clocks.'
            )

    def after(self, time: float) -> int:
        """Return the index of the first point later than this, or of the last."""
        return min(bisect.bisect_right(self.times, time), len(self.times) - 1)

    def place(self, position: Sequence[float], time: float) -> None:
        """Leave other joints at `position`, and put endless ones within half a turn of it."""
        self._base, index = list(position), max(0, bisect.bisect_right(self.times, time) - 1)
        for joint in self.indices:
            self._base[joint] = 0.0
        for joint, angles in self._unwrapped.items():
            turns = round((position[joint] - angles[index]) / math.tau)
            self._base[joint] = turns * math.tau

    def point(self, index: int) -> Point:
        """Return a point over all the joints, as they were last placed."""
        time, positions, *derivatives = self._points[index]
        full = list(self._base)
        for joint, q in zip(self.indices, positions, strict=True):
            full[joint] += self._unwrapped[joint][index] if joint in self._unwrapped else q
        return Point(time, full, *map(self._spread, derivatives))

    def at(self, time: float) -> Point:
        """Return the state between the first point and the last."""
        index = max(1, self.after(time))
        a, b = self.point(index - 1), self.point(index)
        piece = between(a, b)
        derivatives = 0 if not (a[2] and b[2]) else 2 if a[3] and b[3] else 1
        return Point(time, piece.position(time), *piece.slopes(time)[:derivatives])

    def _spread(self, values: Sequence[float]) -> list[float]:
        full = [0.0] * self._count if len(values) else []
        for joint, value in zip(self.indices, values, strict=False):
            full[joint] = value
        return full


def _still_from(points: Sequence[Point], tolerance: float) -> float:
    """Return the time from which a trajectory only rests at its last point."""
    last = later = points[-1]
    for point in reversed(points):
        speed = math.hypot(*point.velocities, *later.velocities)
        if math.dist(point.positions, last.positions) + speed * (later.time - point.time) > tolerance:
            break
        later = point
    return later.time


def _unwrapped(points: Sequence[Point], column: int) -> list[float]:
    """Join angles the short way, or as their velocities say. Any past pi are meant as they are."""
    angles = [point.positions[column] for point in points]
    if max(map(abs, angles)) <= _SEAM:
        for index, (a, b) in enumerate(itertools.pairwise(points), 1):
            expected = angles[index - 1]
            if len(a.velocities) and len(b.velocities):
                expected += 0.5 * (a.velocities[column] + b.velocities[column]) * (b.time - a.time)
            if abs(angles[index] - expected) > _SEAM:
                angles[index] = nearest_turn(angles[index], expected)
    return angles
