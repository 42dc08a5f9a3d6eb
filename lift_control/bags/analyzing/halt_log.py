"""Each time that the controller halted its axes, and why."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np

from lift_control.bags.storage.cdr import Array
from lift_control.bags.storage.ticks import Ticks
from lift_control.controller import Step
from lift_control.controller.halts import explain

MOST_LISTED = 1000  # Halts beyond these are counted, so that memory stays bounded.


class HaltLog:
    """A halt is a run of ticks that wait for the same thing, for the same causes."""

    def __init__(self) -> None:
        self.halts: list[dict[str, Any]] = []
        self.count = 0
        self._last: Array | None = None  # The halt and the causes of the previous tick.

    def add(self, ticks: Ticks, times: Array) -> None:
        """Take in the next records."""
        codes = np.vstack([ticks.head('halt'), ticks.rows('cause')])
        first = self._last is None or not np.array_equal(self._last, codes[:, 0])
        changed = np.append(first, np.diff(codes).any(axis=0))
        edges = sorted({0, *np.flatnonzero(changed).tolist(), len(times)})
        self._last = codes[:, -1]
        for start, end in zip(edges, edges[1:], strict=False):
            if not codes[0, start]:
                continue
            self.count += bool(changed[start])
            if self.count > MOST_LISTED:
                continue
            if changed[start]:
                self.halts.append(_entry(ticks, start, times[start]))
            self.halts[-1]['end'] = times[end - 1]


def _entry(ticks: Ticks, index: int, time: float) -> dict[str, Any]:
    step = Step(array('d', ticks.records[index].tobytes()))
    blamed = [each for each in zip(ticks.joints, step.cause, strict=True) if each[1] != 'none']
    joint, cause = blamed[0] if blamed else (None, 'none')
    return {
        'time': time,
        'received_ns': int(ticks.received[index]),
        'joint': joint,
        'cause': cause,
        'waits_for': step.halt,
        'text': explain(step, ticks.joints),
    }
