"""Check a joint's measured velocity against its positions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import integrate

from lift_control.config import Limits
from lift_control.identification.trace import Trace
from lift_control.identification.windows import ROOM, SURE, Windows, regress

_MOST_SCALE_ERROR = 0.05


class VelocitySensor(NamedTuple):
    """How far a measured velocity can be trusted."""

    error: float
    filter: float
    fault: str = ''  # Why it should not be read at all.


def velocity_sensor(trace: Trace, noise: float | None, limits: Limits) -> VelocitySensor:
    """Fit position = scale * (integral of velocity) + filter * velocity + drift * time."""
    known = np.isfinite(trace.velocity)
    if noise is None or known.mean() < 0.99:
        return VelocitySensor(0.0, 0.0, 'has no measured velocity')
    times, position, velocity = trace.times[known], trace.position[known], trace.velocity[known]
    windows = Windows(times)
    # A lost message leaves a step in the integral, so its window says nothing.
    gaps = windows.sums(np.diff(times, prepend=times[0]) > 3.5 * trace.interval)
    whole = (gaps == 0)[windows.index] if (gaps == 0).mean() > 0.3 else np.ones(len(times), bool)
    travelled = integrate.cumulative_trapezoid(velocity, times, initial=0.0)
    windows = Windows(times[whole])
    columns = np.array([windows.levelled(each[whole]) for each in (travelled, velocity, times)]).T
    (scale, lag, drift), residual = regress(columns, windows.levelled(position[whole]))
    errors = windows.errors(columns, residual)
    if abs(scale - 1.0) > _MOST_SCALE_ERROR:
        return VelocitySensor(0.0, 0.0, 'has a measured velocity that its positions contradict')
    error = noise + ROOM * (abs(scale - 1.0) * limits.max_velocity + abs(drift))
    filtered = lag > max(SURE * errors[1], 0.05 * trace.interval)
    return VelocitySensor(error, float(filtered * (ROOM * lag + SURE * errors[1])))
