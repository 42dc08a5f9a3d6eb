"""Keep one joint's real samples, and tell which of them the recorded commands account for."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from lift_control.bags.storage.cdr import Array
from lift_control.config import Config
from lift_control.identification.trace import Trace

FEWEST = 20
_BEFORE_A_HALT, _AFTER_A_HALT = 1.0, 0.5  # Seconds in which the machine may not have obeyed.
_LEAP, _NEAR = 0.02, 0.05  # Of the range, or of one rad or m.


def rising(times: Array, values: Array) -> Array:
    """Tell which samples are known, and later than all before them."""
    known = np.where(np.isfinite(values), times, -np.inf)
    return np.asarray(known > np.maximum.accumulate(np.append(-np.inf, known[:-1])) + 1e-6)


def trace_of(
    config: Config, index: int, times: Array, state: Array, sent: Array, values: Array, halts: Array
) -> Trace | None:
    """Return None for too few samples. Nothing near the times in `halts` counts as obeying."""
    kept, issued = rising(times, state[0]), rising(sent, values)
    if kept.sum() < FEWEST or issued.sum() < 2:
        return None
    times, (position, velocity), sent = times[kept], state[:, kept], sent[issued]
    limits, values = config.limits[index], values[issued]
    heading = config['state.type'] != 'joint_state' and config.joints[index] == 'yaw'
    if limits.angle_wraparound or limits.continuous or heading:
        position = np.unwrap(position)
    scale = min(1.0, limits.max_position - limits.min_position)
    early, wild = _unreal(position, scale)
    times, position, velocity = (each[~(early | wild)] for each in (times, position, velocity))
    if len(times) < FEWEST:
        return None
    standing = (np.searchsorted(sent, times, 'right') - 1).clip(0)
    obeying = times - sent[standing] <= _silence(sent)  # Later, a watchdog may have stopped it.
    if config['command_interface'] == 'position':
        # A setpoint stands, unless the joint ends up elsewhere: then something else moved it.
        last = np.searchsorted(standing, standing, 'right') - 1
        obeying |= np.abs(position[last] - values[standing]) < _NEAR * scale
    # Commands may be missing too, from a gap in the states.
    halts = np.sort(np.append(halts, times[1:][np.diff(times) > _silence(times)]))
    edges = [np.searchsorted(halts, times + each) for each in (-_AFTER_A_HALT, _BEFORE_A_HALT)]
    obeying &= edges[0] == edges[1]
    return Trace(times, position, velocity, obeying, sent, values, int(wild.sum()))


def _silence(times: Array) -> float:
    return max(0.25, 5.0 * float(np.median(np.diff(times))))


def _unreal(position: Array, scale: float) -> tuple[Array, Array]:
    """Tell which samples are a driver's first zeros, and which leap off and back."""
    leap = max(5.0 * np.percentile(np.abs(np.diff(position)), 99.0), _LEAP * scale)
    first = int(np.argmax(position != 0.0))
    early = (np.arange(len(position)) < first) & (abs(position[first]) > leap)
    off = np.abs(position - ndimage.median_filter(position, 5, mode='mirror'))
    return early, (off > leap) & ~early
