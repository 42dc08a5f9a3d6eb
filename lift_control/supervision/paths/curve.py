"""Turn points into a curve without corners, a piece at a time, in the trajectory's own time."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lift_control.supervision.trajectory import Point, polynomial

SHORTEST = 1e-9  # Seconds. A shorter piece is lost in rounding.
Slopes = tuple[list[float], list[float]]


class Piece(NamedTuple):
    """The part from `start` to `end` of a polynomial that runs from `zero` for `span` seconds."""

    start: float
    end: float
    zero: float
    span: float
    rows: list[tuple[float, ...]]

    def position(self, time: float) -> list[float]:
        """Return each joint's position."""
        s = (time - self.zero) / self.span
        return [a + s * (b + s * (c + s * (d + s * (e + s * f)))) for a, b, c, d, e, f in self.rows]

    def slopes(self, time: float) -> Slopes:
        """Return the first two derivatives."""
        s, k, slope, bend = (time - self.zero) / self.span, 1.0 / self.span, [], []
        for _, b, c, d, e, f in self.rows:
            if e or f:
                slope.append(k * (b + s * (2.0 * c + s * (3.0 * d + s * (4.0 * e + s * 5.0 * f)))))
                bend.append(k * k * (2.0 * c + s * (6.0 * d + s * (12.0 * e + s * 20.0 * f))))
            else:
                slope.append(k * (b + s * (2.0 * c + s * (3.0 * d))))
                bend.append(k * k * (2.0 * c + s * (6.0 * d)))
        return slope, bend

    def point(self, time: float) -> Point:
        """Return the position and the slope."""
        return Point(time, self.position(time), self.slopes(time)[0])


def between(a: Point, b: Point) -> Piece:
    """Join two points by a line, a cubic or a quintic, as far as both give derivatives."""
    span = b.time - a.time
    rows = [(*polynomial(a, b, j, span), 0.0, 0.0, 0.0, 0.0)[:6] for j in range(len(a.positions))]
    return Piece(a.time, b.time, a.time, span, rows)


def dot(a: Sequence[float], b: Sequence[float]) -> float:
    """Return the inner product."""
    return float(sum(map(operator.mul, a, b)))


def minus(a: Sequence[float], b: Sequence[float]) -> list[float]:
    """Return the difference."""
    return list(map(operator.sub, a, b))


def turning(slope: Sequence[float], bend: Sequence[float]) -> list[float]:
    """Return the part of an acceleration that lies across the velocity."""
    along = dot(bend, slope) / (dot(slope, slope) or 1.0)
    return [b - along * w for b, w in zip(bend, slope, strict=True)]


def off_chord(position: Sequence[float], start: Sequence[float], chord: Sequence[float]) -> float:
    """Return the distance to the segment from `start` to `start + chord`."""
    offset = minus(position, start)
    along, length = dot(offset, chord), dot(chord, chord)
    if along >= length:
        return math.dist(offset, chord)
    return math.sqrt(max(0.0, dot(offset, offset) - max(along, 0.0) ** 2 / length))


def rounded(pieces: Iterator[Piece], tolerance: float) -> Iterator[Piece]:
    """Cut each corner by a parabola, which passes |jump| * half / 4 inside it."""
    left = next(pieces)
    for right in pieces:
        corner = right.start
        jump = math.dist(left.slopes(corner)[0], right.slopes(corner)[0])
        half = min(0.5 * left.span, 0.5 * right.span, 4.0 * tolerance / max(jump, 1e-12))
        if jump * half < 1e-9 * tolerance or half < SHORTEST:
            yield left
            left = right
            continue
        if corner - half > left.start + SHORTEST:
            yield left._replace(end=corner - half)
        yield between(left.point(corner - half), right.point(corner + half))
        left = right._replace(start=corner + half)
    yield left
