"""The clock of a path: as near to a wanted rate as the limits ahead allow."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterator

from lift_control.supervision.paths.bounds import Bounds
from lift_control.supervision.paths.cells import FASTEST, Cell, Exit, workspace_rate
from lift_control.supervision.paths.curve import SHORTEST, Piece

_PACE = 12.0  # A tick looks ahead by at most about this many times its own length.
_MOST_AT_ONCE = 64  # Cells, for a splice at speed and for the motion of one tick.
_SLACK = 1.02  # A splice may start this far over its ceiling: cells are not exact.


class Clock:
    """Runs along a curve, and can always stop before the end of what it has looked at.

    `time` is the curve's own. Looking further only raises ceilings, so the work is spread out.
    """

    def __init__(self, pieces: Iterator[Piece], bounds: Bounds, rate: float = 0.0) -> None:
        self._piece: Piece | None = next(pieces)  # The one that the next cell comes from.
        self._pieces, self._bounds, self._here = pieces, bounds, self._piece
        self.time = self._frontier = self._piece.start
        self.rate = rate
        self.position = self._piece.position(self.time)
        self.exit: Exit | None = None
        self._refused: Piece | None = None  # The one that leaves the range.
        self._cells: deque[Cell] = deque()
        self._last = 0.0  # The most x at the end of the last cell.
        self._budget = math.ceil(_PACE * bounds.period / bounds.cell)
        # An axis that starts outside its range may still come back.
        rows = list(zip(bounds.lowest, self.position, bounds.highest, strict=True))
        self._low = [min(low - bounds.edge, q - 1e-9) for low, q, _ in rows]
        self._high = [max(high + bounds.edge, q + 1e-9) for _, q, high in rows]

    @property
    def ended(self) -> bool:
        """Tell whether the clock has reached the end of the curve, or its exit from the range."""
        return not self._cells and self._piece is None

    @property
    def velocity(self) -> list[float]:
        """Return each joint's velocity."""
        return [self.rate * slope for slope in self._here.slopes(self.time)[0]]

    def under(self, bounds: Bounds) -> Clock:
        """Return a clock for the rest of the curve, within other limits. This one is spent."""
        known = [cell.piece for cell in self._cells] + ([self._piece] if self._piece else [])
        if not known:
            return self
        known = list({piece.end: piece for piece in known}.values())
        known[0] = known[0]._replace(start=self.time)
        rest = [self._refused] if self._refused and self._refused.end > known[-1].end else []
        clock = Clock(itertools.chain(known, rest, self._pieces), bounds, self.rate)
        clock.can_keep_up()
        return clock

    def can_keep_up(self) -> bool:
        """Tell whether the curve can be followed from the present rate."""
        x = self.rate * self.rate / _SLACK
        for _ in range(_MOST_AT_ONCE // 4):
            rising = self._look(4)
            if self._cells and x <= self._cells[0].ceiling:
                return True
            if not rising:
                break
        return x == 0.0

    def advance(self, wanted: float) -> None:
        """Run for one period."""
        left, cells = self._bounds.period, self._cells
        if self._short_sighted():
            self._look(self._budget)
        for _ in range(_MOST_AT_ONCE):
            if not cells:
                self.rate = 0.0
                break
            cell, rate = cells[0], self.rate
            self._here, room = cell.piece, cell.end - self.time
            u = self._push(cell, room, (wanted - rate) / left)
            leaving = rate * rate + 2.0 * u * room
            final = math.sqrt(max(leaving, 0.0))
            if leaving < -1e-9 * rate * rate or 2.0 * room > left * (rate + final):
                moving = min(left, rate / -u) if u < 0.0 else left
                self.time += moving * (rate + 0.5 * u * moving)
                self.rate = rate + u * left if rate + u * left > 1e-12 else 0.0
                if self.time < cell.end - 1e-3 * SHORTEST:
                    break
                left = 0.0
            else:
                left -= 2.0 * room / (rate + final)
                self.rate = final
            self.time = cells.popleft().end
            if left < SHORTEST:
                break
        if self.ended:
            self.rate = 0.0
        self.position = self._here.position(self.time)

    def _push(self, cell: Cell, room: float, wanted: float) -> float:
        """Return the u nearest to `wanted` that the limits allow, here and at the cell's end."""
        rate, low, high = self.rate, -math.inf, math.inf
        x, here, limits = rate * rate, cell.piece.slopes(self.time), self._bounds.acceleration
        rows = zip(*here, cell.slope, cell.bend, limits, self._bounds.easing, strict=True)
        for w0, b0, w1, b1, a, (speed, easing) in rows:
            if easing and speed - abs(w0) * rate < a * easing and abs(w0) > 1e-9:
                # The law eases into its speed limit, and would fall behind a sharper approach.
                spare = math.copysign((speed - abs(w0) * rate) / easing, w0)
                wanted = min(wanted, (spare - b0 * x) / w0)
            for lever, bend in ((w0, b0), (w1 + 2.0 * room * b1, b1)):
                if (size := abs(lever)) > 1e-9:
                    centre, width = -bend * x / lever, a / size
                    if centre - width > low:
                        low = centre - width
                    if centre + width < high:
                        high = centre + width
        if low > high:  # Between a cell's ends x may be a little too high, which no u can mend.
            low = high = min(max(0.0, high), low)
        onward = self._cells[1].ceiling if len(self._cells) > 1 else self._last
        allowed = (onward - x) / (2.0 * room)
        if not onward:  # From below the line that stops at the end, there is time to speed up.
            halfway = 0.5 * cell.ceiling * room / (cell.end - cell.start)
            if x < 1.8 * halfway and room > SHORTEST:
                allowed = (halfway - x) / max(room, 2.0 * self.rate * self._bounds.period)
                allowed = max(allowed, -x / (2.0 * room))
        # After a live change the ceiling may be out of reach. It wins, since it keeps the path.
        return min(max(wanted, low), high, allowed)

    def _short_sighted(self) -> bool:
        """Tell whether the stop at the last cell may hold the clock back within a few ticks."""
        if self._piece is None:
            return False
        settled = len(self._cells)  # Up to the last whose ceiling is its own.
        for cell in reversed(self._cells):
            if cell.ceiling >= cell.most:
                break
            settled -= 1
        return settled < 2 * self._budget + 4 and len(self._cells) < 4 * _MOST_AT_ONCE

    def _look(self, count: int) -> bool:
        """Add cells, and tell whether that raised the first ceiling."""
        for _ in range(count):
            if self._piece is not None:
                self._add(self._piece)
        onward = self._last
        for cell in reversed(self._cells):
            onward = cell.entry(onward)
            if onward == cell.ceiling:
                return False
            cell.ceiling = onward
        return True

    def _add(self, piece: Piece) -> None:
        bounds = self._bounds
        if piece.end - self._frontier < 1e-3 * SHORTEST:
            self._piece = next(self._pieces, None)
            return
        rate = workspace_rate(piece, self._frontier, bounds)
        if bounds.keeper and not rate:
            self.exit = Exit(0, 0.0, self._frontier, bounds.keeper.obstruction())
            self._piece, self._refused = None, piece
            return
        cell = Cell(piece, self._frontier, bounds, rate)
        if found := cell.outside(self._low, self._high):
            joint, time = found
            above = piece.position(cell.end)[joint] > self._high[joint]
            self.exit = Exit(joint, (bounds.highest if above else bounds.lowest)[joint], time)
            self._piece, self._refused = None, piece
            if time - cell.start < SHORTEST:
                return
            cell.reach_to(time, bounds)
        elif cell.end == piece.end:
            self._piece = next(self._pieces, None)
            if self._piece is None and bounds.braking_time(cell.slope) < 1e-6:
                self._last = FASTEST * FASTEST  # The curve comes to rest by itself.
        self._frontier = cell.end
        self._cells.append(cell)
