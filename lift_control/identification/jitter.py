"""How far the delay of a command strays from its mean, as the motion shows it."""

from __future__ import annotations

import math

import numpy as np
from scipy import signal

from lift_control.bags.analyzing.sensor_error import SensorError
from lift_control.bags.storage.cdr import Array
from lift_control.identification.drive_fit import Model
from lift_control.identification.responses import Drive, Grid, linear
from lift_control.identification.windows import ROOM, SURE, Windows, regress

_STEP = 1e-3


def wander(windows: Windows, residual: Array, rate: Array) -> Array:
    """Return the least shift in time that each sample's window is sure to need.

    `rate` is that of the modelled signal. This shows a delay that changes slowly.
    """
    rate = windows.levelled(rate)
    weights = windows.sums(rate * rate)
    shifts = windows.sums(rate * residual) / weights.clip(1e-300)
    left = windows.sums(np.square(residual - shifts[windows.index] * rate)) / windows.sizes
    # Take a window to hold ten independent samples, or fewer.
    errors = np.sqrt(left * np.maximum(windows.sizes / 10.0, 1.0) / weights.clip(1e-300))
    telling = weights > 0.1 * np.percentile(weights, 90.0)
    return np.asarray((telling * (np.abs(shifts) - SURE * errors).clip(0.0))[windows.index])


def flutter(
    model: Model, drive: Drive, residual: Array, sensor: SensorError
) -> tuple[float, Array]:
    """Return half the range of a delay that differs with each command, and each sample's need.

    A command that is late by δ takes δ times its change, times the impulse response, off the
    position. So the residual's variance grows with the sum of the squares of those.
    """
    trace, times = model.trace, model.times
    back = int(np.clip(round(drive.lag / trace.interval), 1, max(1, 0.04 / trace.interval)))
    span = back * trace.interval  # Differences over this leave out what changes slowly.
    whole = np.abs(times[back:] - times[:-back] - span) < 0.5 * trace.interval
    whole &= model.windows.index[back:] == model.windows.index[:-back]
    whole = np.append(np.zeros(back, bool), whole)
    change = residual - np.roll(residual, back)

    worst, variance = (_exposure(model, drive, span, power) for power in (1, 2))
    moving = whole & (worst > 0.02 * worst.max())  # At rest, a coarse sensor has no noise.
    if moving.sum() < 50:
        return 0.0, np.zeros(len(times))
    # A count errs least over a move of whole counts, so its noise goes with the speed too.
    smooth = model.position - residual
    part = np.abs(smooth - np.roll(smooth, back)) / (sensor.resolution or np.inf) % 1.0
    columns = np.array([variance, np.ones(len(times)), part * (1.0 - part)]).T[moving]
    (slope, *_), left = regress(columns, np.square(change[moving]))
    error = Windows(times[moving]).errors(columns, left)[0]
    # Only a position drive's speed rests on this bound alone.
    most = slope + error if model.integrates else max(slope, 0.0) + SURE * error
    deviation = math.sqrt(max(0.0, most))
    if sensor.resolution and not model.integrates:
        deviation = min(deviation, _past_a_count(model, drive, residual, sensor.resolution))
    uniform = ROOM * math.sqrt(3.0) * deviation
    if model.integrates and slope < SURE * error:  # What its position cannot show does no harm.
        uniform = min(uniform, 0.5 * abs(drive.delay))
    noise = sensor.position or 0.0
    telling = whole & (worst > 0.3 * worst.max())
    return uniform, telling * (np.abs(change) - 2.0 * noise).clip(0.0) / worst.clip(1e-300)


def _exposure(model: Model, drive: Drive, span: float, power: int) -> Array:
    """Sum a power of what each late command does to a sample, or to its change over `span`."""
    trace = model.trace
    short = Grid(0.0, min(8.0 * drive.lag, 2.0) + span + trace.period, _STEP)
    kernel = linear(drive, np.append(0.0, np.ones(len(short.times))), _STEP)[1:]
    kernel = kernel if model.integrates else np.diff(kernel, append=kernel[-1]) / _STEP
    if span:
        kernel = kernel - np.interp(short.times - span, short.times, kernel, left=0.0)
    grid = Grid(trace.command_times[0], max(model.times[-1], trace.command_times[-1]), _STEP)
    places = np.rint((trace.command_times[1:] - grid.start) / _STEP).astype(np.int64)
    steps = np.bincount(places, np.abs(np.diff(trace.commands)) ** power, len(grid.times))
    total = signal.oaconvolve(steps, np.abs(kernel) ** power)[: len(steps)]
    # A command may be on either side of a sample that its mean delay puts it beside.
    shifts = trace.period * np.array([-0.25, 0.0, 0.25]) - drive.delay
    return np.asarray(np.mean([grid.at(total, model.times + each) for each in shifts], axis=0))


def _past_a_count(model: Model, drive: Drive, residual: Array, count: float) -> float:
    """Bound the delay's deviation by how far the residual passes half a count of the sensor.

    This sees much less jitter than a count. A normal error of deviation s, beside rounding,
    gives that excess a mean square of 0.532 s³ / count.
    """
    variance = _exposure(model, drive, 0.0, 2).clip(0.0)
    quick = variance > 0.25 * np.percentile(variance, 95.0)
    excess = np.square((np.abs(residual[quick]) - 0.5 * count).clip(0.0)).mean()
    deviation = float((count * excess / 0.532 / np.mean(variance[quick] ** 1.5)) ** (1.0 / 3.0))
    return deviation if excess < 0.05 * count**2 else math.inf
