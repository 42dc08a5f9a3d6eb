"""What a position drive does every time, beyond its fitted loop.

An integrator, feed-forward or friction leaves a residual that the commands explain. It is no
jitter, and the part of it that is linear grows with the speed, past that of the recording.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lift_control.bags.storage.cdr import Array
from lift_control.identification.drive_fit import Model
from lift_control.identification.responses import Drive, lagged
from lift_control.identification.windows import regress

_LAGS = np.geomspace(0.01, 0.64, 7)  # In s. Together they can take the shape of any slow tail.
_CLEAR = 0.7  # It counts if it leaves less than this share of the residual.


class Remainder(NamedTuple):
    """Each has a value for each sample."""

    left: Array  # The residual that no command explains.
    position: Array  # The linear part of the rest,
    speed: Array  # and its rate.


def remainder(model: Model, drive: Drive, residual: Array, held_out: Array) -> Remainder:
    """Fit the residual with lagged copies of the modelled motion, and of its direction."""
    grid, times, span = model.grid(drive), model.times - drive.delay, model.trace.period
    output, fitted = model.output(drive), ~held_out
    sources = output, model.way(drive)

    def tail(source: Array, lag: float) -> Array:
        return np.asarray(source - lagged(source, lag, grid.step))

    columns = [grid.at(tail(source, lag), times) for source in sources for lag in _LAGS]
    levelled = np.array([model.windows.levelled(each) for each in columns])
    weights = regress(levelled[:, fitted].T, residual[fitted])[0]
    left = residual - weights @ levelled
    if any(left[part].std() >= _CLEAR * residual[part].std() for part in (fitted, held_out)):
        return Remainder(residual, 0.0 * residual, 0.0 * residual)
    linear = np.sum([w * tail(output, lag) for w, lag in zip(weights, _LAGS, strict=False)], axis=0)
    before, now, after = (grid.at(linear, times + each * span) for each in (-0.5, 0.0, 0.5))
    return Remainder(left, now, (after - before) / span)
