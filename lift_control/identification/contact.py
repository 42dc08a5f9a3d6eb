"""Leave out the times at which something held a position drive back from its setpoint."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from lift_control.identification.trace import Trace

_FAR = 0.1  # Of the range, or of one rad or m. No servo sags by that much.
_STILL = 0.1  # Of that distance,
_LONG = 0.7  # for this many seconds, which is more than any delay that is fitted.
_AROUND = 0.6  # Seconds in which it meets the obstacle, or catches up.


def without_contact(trace: Trace, width: float) -> tuple[Trace, float]:
    """Return the trace, and the seconds for which it stood far from its setpoint."""
    far, size = _FAR * min(width, 1.0), max(3, round(_LONG / trace.interval))
    standing = (np.searchsorted(trace.command_times, trace.times, 'right') - 1).clip(0)
    away = np.abs(trace.commands[standing] - trace.position)
    swing = ndimage.maximum_filter1d(trace.position, size)
    swing -= ndimage.minimum_filter1d(trace.position, size)
    held = (swing < _STILL * far) & (ndimage.minimum_filter1d(away, size) > far) & trace.usable
    around = ndimage.maximum_filter1d(held, size + 2 * round(_AROUND / trace.interval))
    if not held.any() or around[trace.usable].mean() > 0.75:  # Then it does not follow at all.
        return trace, 0.0
    seconds = float(ndimage.maximum_filter1d(held, size).sum()) * trace.interval
    return replace(trace, obeying=trace.obeying & ~around), seconds
