"""How far the delay of a command strays from its mean, as the motion shows it."""

from __future__ import annotations

import math

import numpy as np
from scipy import signal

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


def flutter(model: Model, drive: Drive, residual: Array, noise: float) -> tuple[float, Array]:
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

    short = Grid(0.0, min(8.0 * drive.lag, 2.0) + span + trace.period, _STEP)
    kernel = linear(drive, np.append(0.0, np.ones(len(short.times))), _STEP)[1:]
    kernel = kernel if model.integrates else np.diff(kernel, append=kernel[-1]) / _STEP
    kernel = kernel - np.interp(short.times - span, short.times, kernel, left=0.0)
    grid = Grid(trace.command_times[0], max(times[-1], trace.command_times[-1]), _STEP)
    places = np.rint((trace.command_times[1:] - grid.start) / _STEP).astype(np.int64)
    sums = []
    for power in (1, 2):
        steps = np.bincount(places, np.abs(np.diff(trace.commands)) ** power, len(grid.times))
        total = signal.oaconvolve(steps, np.abs(kernel) ** power)[: len(steps)]
        # A command may be on either side of a sample that its mean delay puts it beside.
        shifts = trace.period * np.array([-0.25, 0.0, 0.25])
        sums.append(np.mean([grid.at(total, times - drive.delay + s) for s in shifts], axis=0))
    worst, variance = sums

    moving = whole & (worst > 0.02 * worst.max())  # At rest, a coarse sensor has no noise.
    if moving.sum() < 50:
        return 0.0, np.zeros(len(times))
    columns = np.array([variance[moving], np.ones(moving.sum())]).T
    (slope, _), left = regress(columns, np.square(change[moving]))
    error = Windows(times[moving]).errors(columns, left)[0]
    uniform = ROOM * math.sqrt(3.0 * max(0.0, slope + error))
    telling = whole & (worst > 0.3 * worst.max())
    return uniform, telling * (np.abs(change) - 2.0 * noise).clip(0.0) / worst.clip(1e-300)
