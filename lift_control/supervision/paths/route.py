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
from lift_control.supervision.paths.curve import Piece, between, dot, minus, off_chord
from lift_control.supervision.paths.thinning import thinned
from lift_control.supervision.states import nearest_turn, wrapping
from lift_control.supervision.trajectory import Point, check_points

_SEAM = math.pi + 1e-3
_NOW = 0.25  # Seconds. A stamp this near the present was made as the message was sent.
_GENTLE = 0.3  # Positions alone come to a stop if they end at this share of their top speed.
_CHORDS = 24  # That a search of the path tries at each level of detail.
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
        self.ahead = 0.0  # How far the stamp was from the present, when it came.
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
        self.stops = _stops(self._points)
        self._base = [0.0] * len(config.joints)

    def same(self, other: Route) -> bool:
        """Tell whether two routes came from equal messages, but for stamps that both say now."""
        timed = self.stamp == other.stamp or max(abs(self.ahead), abs(other.ahead)) <= _NOW
        return timed and (self.indices, self._given) == (other.indices, other._given)

    def check_stamp(self, now: float) -> None:
        """Note when it came, and reject a trajectory that ended in the past."""
        self.ahead = self.stamp - now if self.stamp else 0.0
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

    def nearest(self, position: Sequence[float], until: float) -> tuple[float, float]:
        """Return the distance and the time at which the path up to `until` is nearest."""
        first, last = 0, self.after(until)
        while True:  # Coarse chords first, so that the work hardly grows with the points.
            stride = max(1, math.ceil((last - first) / _CHORDS))
            marks = [*range(first, last, stride), last]
            places = [self.point(index).positions for index in marks]
            chords = [(a, minus(b, a)) for a, b in itertools.pairwise(places)]
            distances = [off_chord(position, *each) for each in chords]
            if not chords:
                return math.dist(position, places[0]), min(self.times[first], until)
            best = distances.index(min(distances))
            first, last = marks[best : best + 2]
            if stride == 1:
                start, chord = chords[best]
                along = dot(minus(position, start), chord) / (dot(chord, chord) or 1.0)
                share = clip(along, 0.0, 1.0)
                time = self.times[first] + share * (self.times[last] - self.times[first])
                return distances[best], min(time, until)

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


def _stops(points: Sequence[Point]) -> bool:
    """Tell whether a trajectory comes to rest by itself, and so is no part of a longer motion."""
    if len(points[-1].velocities):
        return math.hypot(*points[-1].velocities) < 1e-6
    pairs = itertools.pairwise(points)
    speeds = [math.dist(a.positions, b.positions) / (b.time - a.time) for a, b in pairs]
    return bool(speeds) and speeds[-1] <= _GENTLE * max(speeds)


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
