"""Cut a curve into cells, and find how fast a clock may run through each.

With x the square of the clock's rate and u the rate's derivative, a joint accelerates by
bend * x + slope * u, and x changes by 2 u in each second of the curve. So a limit is linear in the
x at the two ends of a cell, as in Pham and Pham's time-optimal retiming by reachability.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from lift_control.supervision.paths.bounds import Bounds
from lift_control.supervision.paths.curve import SHORTEST, Piece, Slopes, turning

FASTEST = 2.0  # No clock runs at more than this rate.
_BISECTIONS, _HALVINGS = 30, 6
_BOW = 0.05  # How far from linear a bend may be within a cell, as a share of its size or its limit.


class Exit(NamedTuple):
    """Where a path leaves the usable range, or the workspace."""

    joint: int
    limit: float
    time: float
    obstruction: str = ''

    def words(self, joints: Sequence[str]) -> str:
        """Say what happens."""
        if self.obstruction:
            return (
                f'The trajectory takes {self.obstruction} after {self.time:.3f} s. It stops short '
                'of that, on its path.'
            )
        return (
            f'The trajectory takes {joints[self.joint]} past {self.limit:.6g}, the end of its '
            f'usable range, at {self.time:.3f} s. It stops there, on its path.'
        )


def _length(piece: Piece, start: float, slopes: Slopes, bounds: Bounds) -> float:
    """Return how much of a piece takes about `bounds.cell`, and hides nothing between its ends."""
    slope, bend = slopes
    length = min(piece.end - start, bounds.cell / bounds.slowdown(slope, bend))
    further = piece.slopes(start + length)
    length = min(length, bounds.cell / bounds.slowdown(*further))
    if any(row[4] or row[5] for row in piece.rows):  # A quintic's bend is not linear.
        for _ in range(_HALVINGS):
            early, late, last = (piece.slopes(start + k * length / 3.0)[1] for k in (1, 2, 3))
            rows = zip(bend, early, late, last, bounds.acceleration, strict=True)
            if all(
                abs(a - 2.0 * b + c) + abs(b - 2.0 * c + d) <= _BOW * max(most, abs(a), abs(d))
                for a, b, c, d, most in rows
            ):
                break
            length *= 0.5
    return length


def workspace_rate(piece: Piece, time: float, bounds: Bounds) -> float:
    """Return the fastest rate that the workspace allows, or infinity if other limits come first."""
    if bounds.keeper is None:
        return math.inf
    slope = piece.slopes(time)[0]
    most = 1.0 / max(1.0 / FASTEST, *(abs(w) / v for w, v in zip(slope, bounds.speed, strict=True)))
    rate = bounds.keeper.path_rate(piece.position(time), slope, most)
    return rate if rate < most else math.inf


class Cell:
    """A short part of a piece. `ceiling` is the most x at its start that leaves a way onward."""

    __slots__ = (
        'bend',
        'brakes',
        'ceiling',
        'end',
        'first',
        'most',
        'piece',
        'rate',
        'slope',
        'start',
    )

    def __init__(self, piece: Piece, start: float, bounds: Bounds, rate: float) -> None:
        """`rate` is the workspace's at the start. It falls toward a wall, and the cells shorten."""
        self.rate = rate
        self.piece, self.start, self.ceiling = piece, start, -1.0
        self.end, self.most = start, 0.0
        self.slope: list[float] = []  # With `bend`, at the end.
        self.bend: list[float] = []
        self.brakes: list[tuple[float, float]] = []
        self.first = piece.slopes(start)
        left, length = piece.end - start, _length(piece, start, self.first, bounds)
        if bounds.keeper:
            length = min(length, rate * min(bounds.cell, bounds.keeper.glance))
        count = math.ceil(left / max(length, SHORTEST) - 0.01)
        self.reach_to(piece.end if count <= 1 else start + left / count, bounds)

    def reach_to(self, end: float, bounds: Bounds) -> None:
        """Set the end, and find the limits that do not depend on the next cell."""
        piece, self.end = self.piece, end
        slopes, bends = self.first
        self.slope, self.bend = piece.slopes(end)
        k, most = 0.5 / (end - self.start), min(FASTEST, self.rate) ** 2
        if most * math.hypot(*bends) > bounds.across and any(slopes):
            most = min(most, bounds.across / (math.hypot(*turning(slopes, bends)) or 1e-12))
        bands = []  # The x at the end lies within `width` of `gain` times that at the start.
        positions = piece.position(self.start)
        rows = zip(slopes, bends, self.slope, self.bend, bounds.acceleration, strict=True)
        for joint, (w0, b0, w1, b1, a) in enumerate(rows):
            if abs(w0) > 1e-9:
                most = min(most, (bounds.speed_at(joint, positions[joint], w0) / w0) ** 2)
            for first, second in ((b0 - k * w0, k * w0), (-k * w1, b1 + k * w1)):
                if first * second >= 0.0 or abs(second) < 1e-9 * abs(first):
                    # Asking that x could stay as it is keeps a high x from forcing a low one next.
                    most = min(most, a / (abs(first + second) or 1e-12))
                if abs(second) > 1e-9 * max(abs(first), a):
                    bands.append((-first / second, a / abs(second)))
        least = min(bands, default=(0.0, 0.0))[0]
        for gain, width in bands:
            if (gain - least) * most <= width:
                continue  # It overlaps every band below it.
            for other, breadth in bands:
                if (gain - other) * most > width + breadth:
                    most = (width + breadth) / (gain - other)
        self.most, self.brakes = most, [band for band in bands if band[0] > 0.0]

    def entry(self, onward: float) -> float:
        """Return the most x at the start, given the most at the end."""
        return min([self.most, *[(onward + width) / gain for gain, width in self.brakes]])

    def outside(self, low: list[float], high: list[float]) -> tuple[int, float] | None:
        """Return a joint that is out of range at the end, and the time when the first leaves."""
        inside, beyond, found = self.start, self.end, None
        for turn in range(_BISECTIONS):
            time = 0.5 * (inside + beyond) if turn else beyond
            rows = enumerate(zip(low, self.piece.position(time), high, strict=True))
            joint = next((j for j, (below, q, above) in rows if not below <= q <= above), None)
            if joint is not None:
                beyond, found = time, joint
            elif turn:
                inside = time
            else:
                break
        return None if found is None else (found, inside)
