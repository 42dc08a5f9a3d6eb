"""Bound a sensor's error from its own samples. `analyze` and `identify` both use this."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lift_control.bags.storage.cdr import Array

FEWEST = 50  # Samples. Fewer show nothing.
_ROOM = 1.15  # For a larger error than the recording happens to hold.
_BLOCK = 0.15  # Seconds. A joint rests if it is still for three such stretches.
_STILL = 2e-4  # A joint that stays within this many rad or m has not moved.


class SensorError(NamedTuple):
    """Each bound is None where that signal is absent."""

    position: float | None
    velocity: float | None
    resolution: float  # The step of the position, or 0 if it has none.
    scatter: float  # The standard deviation of a moving joint's position.


def sensor_error(times: Array, position: Array, velocity: Array) -> SensorError:
    """Cover the noise in motion, one step of the sensor, and every sample of a resting joint."""
    bounds: list[float | None] = []
    steps = []
    for values in (position, velocity):
        known = np.isfinite(values)
        enough = known.sum() >= FEWEST
        steps.append(_step(values[known]) if enough else 0.0)
        bounds.append(max(steps[-1], _noise(times[known], values[known])) if enough else None)
    known = np.isfinite(position)
    if bounds[0] is None:
        return SensorError(None, bounds[1], 0.0, 0.0)
    scatter = max(_noise(times[known], position[known]) / 3.0, steps[0] / math.sqrt(12.0))
    resting = _at_rest(times[known], position[known], velocity[known], bounds[0])
    found = [None if a is None else max(a, _ROOM * b) for a, b in zip(bounds, resting, strict=True)]
    return SensorError(found[0], found[1], steps[0], scatter)


def _noise(times: Array, values: Array) -> float:
    """Return three standard deviations of what a smooth curve through the samples leaves over.

    A percentile stands in for the deviation, so that changes of acceleration do not count.
    """
    waits = np.diff(times)
    with np.errstate(all='ignore'):
        share = waits[:-1] / (waits[:-1] + waits[1:])
    share = np.nan_to_num(share, nan=0.5, posinf=0.5, neginf=0.5)
    bends = values[1:-1] - values[:-2] - share * (values[2:] - values[:-2])
    rough = np.abs(np.diff(bends))  # White noise has sqrt(5) times its own deviation here.
    return float(3.0 * np.percentile(rough, 75.0) / (1.150 * math.sqrt(5.0)))


def _step(values: Array) -> float:
    """Return the spacing of the levels that the values keep to."""
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-12 * max(1.0, np.abs(values).max())]
    if not len(gaps):
        return 0.0
    step = float(np.median(gaps[gaps < 1.5 * gaps.min()]))
    counts, moves = gaps / step, np.abs(np.diff(values)) / step
    counts = counts[counts < 30.0]
    regular = len(counts) >= 0.5 * len(gaps) and np.abs(counts - np.rint(counts)).max() < 0.05
    # A steady ramp has even levels too, and so has a single jump. A count comes and goes.
    return step if regular and np.ptp(moves) > 0.5 and (np.rint(moves) == 1).sum() >= 10 else 0.0


def _at_rest(times: Array, position: Array, velocity: Array, noise: float) -> tuple[float, float]:
    """Return how far the position strays, and the largest velocity, while the joint rests."""
    interval = float(np.median(np.diff(times)))
    size = int(np.clip(_BLOCK / interval, 8, 200)) if interval > 0.0 else 8
    count = len(times) // size
    if count < 3:
        return 0.0, 0.0
    q, v = (np.nan_to_num(x[: count * size]).reshape(count, size) for x in (position, velocity))

    def around(values: Array) -> Array:
        padded = np.pad(values, 1, mode='edge')
        return np.array([padded[:-2], values, padded[2:]])

    span = around(q.max(axis=1)).max(axis=0) - around(q.min(axis=1)).min(axis=0)
    speed = np.abs(v).max(axis=1)
    still = span <= max(_STILL, 3.0 * noise)
    slope = np.abs(np.diff(around(q.mean(axis=1))[::2], axis=0)[0]) / (2 * size * interval or 1.0)
    spurious = span < 2.0 * interval * speed  # The position shows no such speed.
    offsets = np.arange(size) - 0.5 * (size - 1)
    level = q - q.mean(axis=1, keepdims=True)
    strays = np.abs(level - np.outer(level @ offsets / (offsets @ offsets), offsets)).max(axis=1)
    errors = np.where(slope < 0.1 * speed, speed, speed - slope)  # Creeping is no error.
    return float(strays[still].max(initial=0.0)), float(errors[still | spurious].max(initial=0.0))


def rounded(value: float, up: bool = True, digits: int = 2) -> float:
    """Return a bound in few digits, without making it tighter."""
    if value < 1e-9:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    count = math.ceil(value / unit - 1e-6) if up else math.floor(value / unit + 1e-6)
    return float(f'{count * unit:.{digits}g}')
