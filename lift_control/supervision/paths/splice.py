"""Lead from the desired state into a new trajectory."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lift_control.supervision.paths.bounds import Bounds
from lift_control.supervision.paths.cells import FASTEST
from lift_control.supervision.paths.clock import Clock
from lift_control.supervision.paths.curve import (
    SHORTEST,
    Piece,
    between,
    dot,
    minus,
    off_chord,
    rounded,
    turning,
)
from lift_control.supervision.paths.route import Route
from lift_control.supervision.trajectory import Point

_MERGES = 8  # Tries at a merge, each twice as long as the last.
_MOST_PIECES = 32  # That a merge may pass over.
_BESIDE = 5.0  # Within this many tolerances of a path, the joints have come along it.
_RUN_UP = 1.2
_MONOTONE = 3.0  # A cubic to rest overshoots if it starts at more than this times its mean speed.


class Entry(NamedTuple):
    """Where to join a route, in its own time."""

    time: float
    first: int  # The index of the first point to pass.
    on_path: bool  # The desired state is there already.


def entry_on_path(
    route: Route, position: Sequence[float], times: Sequence[float], bounds: Bounds
) -> Entry | None:
    """Return the first of these times at which the route passes through `position`."""
    for time in times:
        if route.times[0] <= time < route.duration - SHORTEST:
            route.place(position, time, bounds)
            if math.dist(route.at(time).positions, position) <= bounds.corner + bounds.thinning:
                return Entry(time, route.after(time + SHORTEST), True)
    return None


def entry_when_late(
    route: Route, position: Sequence[float], time: float, moving: bool, bounds: Bounds
) -> Entry:
    """Join the part that should be over by `time` where it is nearest, to cut no detour short."""
    route.place(position, time, bounds)
    distance, time = route.nearest(position, time)
    if route.times[0] > 0.0 and not moving and distance > _BESIDE * bounds.tolerance:
        time = 0.0  # The way to the first point is still to go.
    entry = entry_on_path(route, position, [time], bounds)
    return entry or entry_off_path(route, position, time, time - 1e-6, 0.0, bounds)


def entry_off_path(
    route: Route, position: Sequence[float], time: float, past: float, near: float, bounds: Bounds
) -> Entry:
    """Return a lead-in from `time` or earlier, to the first point that is later than `past`.

    Points that are within `near` seconds, both as timed and at full speed, are passed over.
    """
    index = route.after(past)
    route.place(position, route.times[index], bounds)
    while near and index + 1 < len(route.times) and route.times[index] <= time + near:
        if bounds.travel_time(position, route.point(index).positions) > near:
            break
        index += 1
    least = max(bounds.period, bounds.travel_time(position, route.point(index).positions))
    return Entry(min(time, route.times[index] - least), index, False)


def resting(velocity: Sequence[float], bounds: Bounds) -> bool:
    """Tell whether a velocity is too small to be worth a splice."""
    return bounds.braking_time(velocity) < 0.05 * bounds.period


def straight_on(position: Sequence[float], velocity: Sequence[float], bounds: Bounds) -> Clock:
    """Return a clock for a line that is long enough to stop on."""
    span = bounds.braking_time(velocity) + bounds.cell
    end = [q + span * v for q, v in zip(position, velocity, strict=True)]
    line = between(Point(0.0, position), Point(span, end))
    clock = Clock(iter([line]), bounds, float(any(velocity)))
    clock.can_keep_up()
    return clock


def splice(
    route: Route, entry: Entry, old: Clock, rate: float, bounds: Bounds, stream: bool
) -> Clock | None:
    """Return a clock that takes over from `old`, or None if that is still too fast for it.

    The new clock starts at `rate` if it can.
    """
    position, velocity = old.position, old.velocity
    zeros, first = [0.0] * len(position), route.point(entry.first)
    origin = route.at(entry.time) if entry.on_path else Point(entry.time, position, zeros, zeros)
    origin = origin._replace(positions=position)
    speed, span = math.hypot(*velocity), first.time - entry.time
    if (stream or span < bounds.cell) and not entry.on_path:
        first = _without_run_up(first, math.dist(first.positions, position) / span)

    def curve(start: Point) -> Iterator[Piece]:
        return rounded(route.pieces(start, first, entry.first), bounds.corner)

    if resting(velocity, bounds):
        clock = Clock(curve(origin), bounds, rate)
        if not (resting(clock.velocity, bounds) and clock.can_keep_up()):
            clock.rate = 0.0
        return clock
    if first.velocities and origin.velocities and span >= bounds.cell:
        if not entry.on_path and (ahead := dot(velocity, minus(first.positions, position))) > 0.0:
            rate = max(rate, speed * speed * span / (_MONOTONE * ahead))
        origin = origin._replace(velocities=[v / rate for v in velocity])
        if not entry.on_path:
            origin = origin._replace(accelerations=())
        if rate <= FASTEST:
            clock = Clock(curve(origin), bounds, rate)
            if clock.can_keep_up():
                return clock
    if not entry.on_path:
        origin = Point(entry.time, position)
    free = entry.time if entry.on_path else first.time
    return _merge(curve(origin), position, velocity, free, bounds)


def _without_run_up(point: Point, pace: float) -> Point:
    """Arrive at about the mean speed of a lead-in. To arrive faster, a cubic first backs away."""
    speed = math.hypot(*point.velocities)
    if speed <= _RUN_UP * pace:
        return point
    return Point(
        point.time, point.positions, [v * _RUN_UP * pace / speed for v in point.velocities]
    )


def _merge(
    pieces: Iterator[Piece],
    position: Sequence[float],
    velocity: Sequence[float],
    free: float,
    bounds: Bounds,
) -> Clock | None:
    """Turn onto a curve as soon as the limits allow, keeping near it from `free` on."""
    seen = [next(pieces)]
    start, speed = seen[0].start, math.hypot(*velocity)
    for turn in range(_MERGES):
        time = start + bounds.cell * 2.0**turn
        while seen[-1].end <= time and len(seen) < _MOST_PIECES and (more := next(pieces, None)):
            seen.append(more)
        landing = seen[-1].point(min(time, seen[-1].end))
        chord = minus(landing.positions, position)
        if dot(chord, velocity) > 0.0:
            rate = speed * (landing.time - start) / math.hypot(*chord)
            bridge = between(Point(start, position, [v / rate for v in velocity]), landing)
            if not _keeps_to(bridge, seen, free, bounds):
                return None
            if rate <= FASTEST and _gentle(bridge, rate, bounds):
                rest = [bridge, seen[-1]._replace(start=landing.time)]
                clock = Clock(itertools.chain(rest, pieces), bounds, rate)
                return clock if clock.can_keep_up() else None
        if landing.time < time:
            break
    return None


def _gentle(bridge: Piece, rate: float, bounds: Bounds) -> bool:
    """Tell whether both ends turn within the limits. The clock sees to changes of speed."""
    for time in (bridge.start, bridge.end):
        across = turning(*bridge.slopes(time))
        share = max(bounds.braking_time(across), math.hypot(*across) / bounds.across)
        if rate * rate * share > 0.7:
            return False
    return True


def _keeps_to(bridge: Piece, pieces: list[Piece], free: float, bounds: Bounds) -> bool:
    """Tell whether a bridge passes near the middle of each piece that it replaces."""
    if bridge.end <= free:
        return True
    marks = [bridge.position(bridge.start + bridge.span * i / 4.0) for i in range(5)]
    chords = [(a, minus(b, a)) for a, b in itertools.pairwise(marks)]
    for piece in pieces:
        time = 0.5 * (piece.start + min(piece.end, bridge.end))
        position = piece.position(time)
        if time > free and min(off_chord(position, *each) for each in chords) > bounds.corner:
            return False
    return True
