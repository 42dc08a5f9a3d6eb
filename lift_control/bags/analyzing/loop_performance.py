"""How the controller fared, from its records: tracking, modes and timing."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lift_control.bags.storage.cdr import Array
from lift_control.bags.storage.ticks import Ticks
from lift_control.config import Config
from lift_control.law.codes import INTERRUPTED, MODES, TRACKING


class Spread:
    """Percentiles of a stream of durations, to within 1%, and its exact maximum."""

    _LEAST, _STEP, _BINS = 1e-7, math.log(1.01), 2400

    def __init__(self) -> None:
        self._counts, self.worst = np.zeros(self._BINS, np.int64), 0.0

    def add(self, values: Array) -> None:
        """Take in more."""
        if len(values):
            bins = np.ceil(np.log(np.maximum(values, self._LEAST) / self._LEAST) / self._STEP)
            self._counts += np.bincount(bins.clip(0, self._BINS - 1).astype(int), None, self._BINS)
            self.worst = max(self.worst, round(float(values.max()), 9))

    def summary(self) -> dict[str, float] | None:
        """Return the median, the 99th percentile and the maximum."""
        totals = self._counts.cumsum()
        if not totals[-1]:
            return None
        bins = np.searchsorted(totals, (0.5 * totals[-1], 0.99 * totals[-1])).tolist()
        edges = [
            min(self.worst, self._LEAST * math.exp(self._STEP * n)) if n else 0.0 for n in bins
        ]
        return {'median': edges[0], 'p99': edges[1], 'max': self.worst}


@dataclass
class Tracking:
    """One joint's totals."""

    seconds: Array = field(default_factory=lambda: np.zeros(len(MODES)))
    ticks: int = 0
    squares: float = 0.0
    worst: float = 0.0
    final: float = 0.0
    disturbance: float = 0.0

    def summary(self) -> dict[str, Any]:
        """Return the error from the target, once that is clipped to the usable range."""
        error = {'rms': math.sqrt(self.squares / (self.ticks or 1)), 'max': self.worst}
        modes = enumerate(zip(MODES, self.seconds.tolist(), strict=True))
        return {
            'tracking_error': {**error, 'final': self.final} if self.ticks else None,
            'seconds_in_mode': {mode: s for code, (mode, s) in modes if s or code < INTERRUPTED},
        }


class Performance:
    """Totals over every record."""

    def __init__(self) -> None:
        self.joints: dict[str, Tracking] = defaultdict(Tracking)
        self.jitter, self.latency = Spread(), Spread()
        self.ticks = self.lost = self.late = self._intervals = 0
        self._sequence, self._seconds = math.inf, 0.0

    def add(self, ticks: Ticks, config: Config | None) -> None:
        """Take in records, with their configuration if the bag has it."""
        sequence, latency = ticks.head('sequence'), ticks.head('latency')
        self.ticks += len(sequence)
        self.lost += int((np.diff(sequence, prepend=self._sequence) - 1.0).clip(0.0).sum())
        self._sequence = sequence[-1]
        elapsed = ticks.head('elapsed')[ticks.head('restart') == 0.0]
        self._intervals, self._seconds = (
            self._intervals + len(elapsed),
            self._seconds + elapsed.sum(),
        )
        if len(elapsed):
            self.jitter.add(np.abs(elapsed - (config.period if config else np.median(elapsed))))
        self.latency.add(latency)
        if config:
            self.late += int((latency > config['uncertainty.latency'] + 1e-6).sum())
        errors = np.abs(ticks.rows('goal') - ticks.rows('position'))
        pushes = np.maximum(np.abs(ticks.rows('load')), ticks.rows('residual')).max(axis=1)
        for name, modes, error, push in zip(
            ticks.joints, ticks.rows('mode'), errors, pushes, strict=True
        ):
            joint, error = self.joints[name], error[modes == TRACKING]
            joint.seconds += np.bincount(modes.astype(int), ticks.head('elapsed'), len(MODES))
            joint.disturbance = max(joint.disturbance, push)
            if len(error):
                joint.ticks += len(error)
                joint.squares += float(np.square(error).sum())
                joint.worst, joint.final = max(joint.worst, error.max()), error[-1]

    def summary(self) -> dict[str, Any]:
        """Return the loop's part of `analyze --json`."""
        return {
            'ticks': self.ticks,
            'lost_records': self.lost,
            'rate': self._intervals / self._seconds if self._seconds else None,
            'jitter': self.jitter.summary(),
            'latency': self.latency.summary(),
            'ticks_past_declared_latency': self.late,
        }
