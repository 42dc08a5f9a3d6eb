"""One joint against one limit, over a whole recording."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from lift_control.bags.storage.cdr import Array

MOST_LISTED = 5000  # Violations beyond these are counted, so that memory stays bounded.


class Watch:
    """The closest approach, and each violation: a run of consecutive samples past the limit."""

    def __init__(self, key: str) -> None:
        self._key, self._sign = key, -1.0 if key == 'min_position' else 1.0
        self.closest: dict[str, float] = {'margin': math.inf}
        self.violations: list[dict[str, Any]] = []
        self.count = self.samples = 0
        self._open = False  # The last sample was past the limit.

    def add(self, limit: float, times: Array, received: Array, values: Array) -> None:
        """Take in the next samples."""
        if not math.isfinite(limit) or not len(values):
            return
        margins = self._sign * (limit - values)
        at = int(margins.argmin())
        if margins[at] < self.closest['margin']:
            self.closest = {'limit': limit, 'margin': margins[at] + 0.0, 'time': times[at]}
        if margins[at] >= 0.0:
            self._open = False
            return
        past = margins < 0.0
        runs = np.flatnonzero(np.diff(past, prepend=False, append=False)).reshape(-1, 2)
        continued = self._open and bool(past[0])
        for start, end in runs[: MOST_LISTED - self.count + continued].tolist():
            if self.count > MOST_LISTED:
                break
            if start or not continued:
                began = {'start': times[start], 'received_ns': int(received[start])}
                self.violations.append({'limit': self._key, **began, 'samples': 0, 'excess': 0.0})
            run, worst = self.violations[-1], start + int(margins[start:end].argmin())
            run['end'], run['samples'] = times[end - 1], run['samples'] + end - start
            if -margins[worst] > run['excess']:
                run.update(excess=-margins[worst], worst=values[worst], worst_time=times[worst])
        self.count += len(runs) - continued
        self.samples += int(past.sum())
        self._open = bool(past[-1])
