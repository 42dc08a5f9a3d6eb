"""Seconds since the start of a bag, by the stamps where those can be trusted."""

from __future__ import annotations

import numpy as np

from lift_control.bags.storage.cdr import Array

_BACK, _APART = 1_000_000_000, 60_000_000_000  # A stamp that jumps further is on another clock.


class Clock:
    """Follows the stamps of each topic, and the times of receipt across their jumps."""

    def __init__(self) -> None:
        self._origin: tuple[int, int] | None = None
        self._last: dict[str, tuple[int, int, int]] = {}  # The stamp, the receipt and our time.

    def times(self, topic: str, stamps: Array, received: Array) -> tuple[Array, Array]:
        """Return each message's time, and whether that came from its stamp."""
        self._origin = self._origin or (int(stamps[0]), int(received[0]))
        stamp, receipt, time = self._last.get(topic, (*self._origin, 0))
        steps, waits = np.diff(stamps, prepend=stamp), np.diff(received, prepend=receipt)
        # Simulated time may start at zero, but a missing stamp stays there.
        running = (stamps != 0) & (len(stamps) < 20 or stamps.min() < stamps.max())
        stamped = running & (steps > -_BACK) & (np.abs(steps - waits) < _APART)
        times = time + np.cumsum(np.where(stamped, steps, waits))
        self._last[topic] = int(stamps[-1]), int(received[-1]), int(times[-1])
        return times / 1e9, stamped
