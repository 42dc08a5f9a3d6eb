"""A trajectory as it was received, and its points over all the joints."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence

from lift_control.config import Config
from lift_control.errors import InputError, suggestion
from lift_control.law.stopping import clip
from lift_control.supervision.paths.bounds import THINNING, Bounds
from lift_control.supervision.paths.curve import Piece, between
from lift_control.supervision.paths.thinning import thinned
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
        self.stamp, self._given = stamp, points
        self.last, self.duration = list(points[-1].positions), points[-1].time
        wraps, limits, tolerance = wrapping(config), config.limits, config['path_tolerance']
        self._endless = [
            (column, joint)
            for column, joint in enumerate(self.indices)
            if not limits[joint].bounded and (wraps[joint] or limits[joint].continuous)
        ]
        for column, _ in self._endless:
            points = _unwrapped(points, column)
        speeds = [limits[joint].max_velocity for joint in self.indices]
        self._points, self._straight = thinned(points, speeds, THINNING * tolerance)
        self.times = [point.time for point in self._points]
        self.still = _still_from(self._points, _STILL * tolerance)
        self._base = [0.0] * len(config.joints)

    def same(self, other: Route) -> bool:
        """Tell whether two routes came from equal messages."""
        return (self.stamp, self.indices, self._given) == (other.stamp, other.indices, other._given)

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

    def next_given(self, time: float) -> int:
        """Return the same among all the points that were received."""
        later = bisect.bisect_right(self._given, time, key=lambda point: point.time)
        return min(later, len(self._given) - 1)

    def place(self, position: Sequence[float], time: float, bounds: Bounds) -> None:
        """Leave other joints at `position`, and put endless ones within half a turn of it."""
        self._base, index = list(position), max(0, bisect.bisect_right(self.times, time) - 1)
        self._bounds = bounds
        for joint in self.indices:
            self._base[joint] = 0.0
        for column, joint in self._endless:
            turns = round((position[joint] - self._points[index].positions[column]) / math.tau)
            self._base[joint] = turns * math.tau

    def point(self, index: int) -> Point:
        """Return a point over all the joints, as they were last placed.

        One that is only just outside the usable range, such as at a joint's limit, is moved in.
        """
        time, positions, velocities, accelerations = self._points[index]
        full, bounds, outside = list(self._base), self._bounds, []
        for joint, q in zip(self.indices, positions, strict=True):
            full[joint] += q
            inside = clip(full[joint], bounds.lowest[joint], bounds.highest[joint])
            if 0.0 < abs(full[joint] - inside) <= bounds.snap:
                full[joint] = inside
                outside.append(joint)
        return Point(time, full, self._spread(velocities, outside), self._spread(accelerations, []))

    def at(self, time: float) -> Point:
        """Return the state between the first point and the last."""
        index = max(1, self.after(time))
        a, b = self.point(index - 1), self.point(index)
        if self._straight[index] or not (a.velocities and b.velocities):
            return Point(time, between(Point(a.time, a.positions), b).position(time))
        piece, derivatives = between(a, b), 2 if a.accelerations and b.accelerations else 1
        return Point(time, piece.position(time), *piece.slopes(time)[:derivatives])

    def pieces(self, origin: Point, first: Point, index: int) -> Iterator[Piece]:
        """Yield the way from `origin` to `first`, which stands for the point at `index`, and on."""
        yield between(origin, a := first)
        for later in range(index + 1, len(self._points)):
            b = self.point(later)
            yield between(Point(a.time, a.positions) if self._straight[later] else a, b)
            a = b

    def _spread(self, values: Sequence[float], zeroed: list[int]) -> list[float]:
        full = [0.0] * len(self._base) if len(values) else []
        for joint, value in zip(self.indices, values, strict=False):
            full[joint] = 0.0 if joint in zeroed else value
        return full


def _still_from(points: Sequence[Point], tolerance: float) -> float:
    """Return the time from which a trajectory only rests at its last point."""
    last = later = points[-1]
    for point in reversed(points):
        speed = math.hypot(*point.velocities, *later.velocities)
        if (
            math.dist(point.positions, last.positions) + speed * (later.time - point.time)
            > tolerance
        ):
            break
        later = point
    return later.time


def _unwrapped(points: Sequence[Point], column: int) -> list[Point]:
    """Join angles the short way, or as their velocities say. Any past pi are meant as they are."""
    angles = [point.positions[column] for point in points]
    if max(map(abs, angles)) <= _SEAM:
        for index, (a, b) in enumerate(itertools.pairwise(points), 1):
            expected = angles[index - 1]
            if len(a.velocities) and len(b.velocities):
                expected += 0.5 * (a.velocities[column] + b.velocities[column]) * (b.time - a.time)
            if abs(angles[index] - expected) > _SEAM:
                angles[index] = nearest_turn(angles[index], expected)
    return [
        p._replace(positions=[*p.positions[:column], q, *p.positions[column + 1 :]])
        for p, q in zip(points, angles, strict=True)
    ]
