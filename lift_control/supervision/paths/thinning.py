"""Pass over the points of a dense trajectory that say nothing of its path.

Between samples a few milliseconds apart, a recording's accelerations are mostly noise.
"""

from __future__ import annotations

from collections.abc import Sequence

from lift_control.supervision.paths.curve import between, minus, off_chord
from lift_control.supervision.trajectory import Point

_DENSE = 0.0199  # Seconds, at the trajectory's speed or the joints' own, whichever is slower.
_MOST_SKIPPED = 32


def thinned(
    points: Sequence[Point], speeds: Sequence[float], tolerance: float
) -> tuple[list[Point], list[bool]]:
    """Return the points to keep, and for each whether a straight line leads to it."""
    kept, straight, index = [points[0]], [False], 0
    while index + 1 < len(points):
        a, end = points[index], index + 1
        while (
            end + 1 < min(len(points), index + _MOST_SKIPPED)
            and points[end + 1].time - points[end].time < _DENSE
            and _near(a, points[end], speeds)
        ):
            end += 1
        while end > index + 1:
            chord = minus(points[end].positions, a.positions)
            errors = [off_chord(p.positions, a.positions, chord) for p in points[index + 1 : end]]
            if max(errors) <= tolerance:
                break
            end = index + 1 + errors.index(max(errors))
        b = points[end]
        kept.append(b)
        straight.append(end > index + 1 or (b.time - a.time < _DENSE and _flat(a, b, tolerance)))
        index = end
    return kept, straight


def _near(a: Point, b: Point, speeds: Sequence[float]) -> bool:
    rows = zip(a.positions, b.positions, speeds, strict=True)
    return b.time - a.time < _DENSE and all(abs(q - p) < _DENSE * v for p, q, v in rows)


def _flat(a: Point, b: Point, tolerance: float) -> bool:
    """Tell whether the given derivatives keep a segment near its chord."""
    if not (len(a.velocities) and len(b.velocities)):
        return True
    piece, chord = between(a, b), minus(b.positions, a.positions)
    inside = (piece.position(a.time + share * piece.span) for share in (0.3, 0.7))
    return all(off_chord(each, a.positions, chord) <= tolerance for each in inside)
