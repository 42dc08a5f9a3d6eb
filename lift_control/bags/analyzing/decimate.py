"""Keep enough of a long signal to draw it, with every peak that a picture could show."""

from __future__ import annotations

import math

import numpy as np

from lift_control.bags.storage.cdr import Array


class Envelope:
    """Keeps the lowest and the highest sample of each of about a thousand stretches of time."""

    STRETCHES = 1024

    def __init__(self) -> None:
        self.times: Array = np.empty(0)
        self.values: Array = np.empty(0)

    def add(self, times: Array, values: Array) -> None:
        """Take in the next samples, which must be finite."""
        times, values = np.append(self.times, times), np.append(self.values, values)
        if len(times) > 4 * self.STRETCHES:
            rising = np.maximum.accumulate(times) - times[0]
            # Widths are powers of two, so each new stretch is a union of old ones.
            width = 2.0 ** math.ceil(math.log2(max(rising[-1], 1e-9) / self.STRETCHES))
            starts = np.flatnonzero(np.diff(np.floor(rising / width), prepend=-1.0))
            sizes, kept = np.diff(starts, append=len(times)), [np.array([0, len(times) - 1])]
            for extreme in (np.minimum, np.maximum):
                hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), sizes))
                kept.append(hits[np.searchsorted(hits, starts)])
            keep = np.unique(np.concatenate(kept))
            times, values = times[keep], values[keep]
        self.times, self.values = times, values


class Cloud:
    """Keeps a point in each visited cell of the phase plane, and the outermost points."""

    CELLS = 256

    def __init__(self) -> None:
        self.points: Array = np.empty((2, 0))
        self.whole = True  # No point has been dropped, so a line may join them.

    def add(self, position: Array, velocity: Array) -> None:
        """Take in the next samples, which must be finite."""
        points = np.hstack([self.points, [position, velocity]])
        if points.shape[1] > (4096 if self.whole else 0):
            spans = np.clip(np.ptp(points, axis=1, keepdims=True), 1e-300, 1e300)
            cells = np.floor(points / 2.0 ** np.ceil(np.log2(spans / self.CELLS)))
            cells = np.nan_to_num(cells - cells.min(axis=1, keepdims=True)).clip(0, self.CELLS)
            owners = np.full((self.CELLS + 1, self.CELLS + 1), -1)
            owners[tuple(cells.astype(int))] = np.arange(points.shape[1])
            keep = np.concatenate([owners[owners >= 0], points.argmin(1), points.argmax(1)])
            points, self.whole = points[:, keep], False
        self.points = points
