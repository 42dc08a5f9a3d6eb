"""Tell from measured velocities whether a position drive interpolates its setpoints."""

from __future__ import annotations

import numpy as np

from lift_control.bags.storage.cdr import Array
from lift_control.identification.drive_fit import Model
from lift_control.identification.responses import Drive, lagged

_FILTERS = np.geomspace(2e-4, 0.05, 40)  # The time constants that the sensor may have, in s.


def absent(model: Model, smooth: Drive, stepped: Drive) -> bool:
    """Tell whether no sensor could have read these velocities from a drive that takes steps.

    A filter or a difference hides the ripple of such a drive, but only by lagging.
    """
    velocity = np.interp(model.times, model.trace.times, model.trace.velocity)
    if not np.isfinite(velocity).all():
        return False
    spans = (0.0, model.trace.interval, model.trace.period)
    calm = _residual(model, smooth, velocity, spans[:1])
    rough = _residual(model, stepped, velocity, spans)
    return bool(calm.std() < 0.8 * rough.std()) and model.windows.better(calm, rough)


def _residual(model: Model, drive: Drive, velocity: Array, spans: tuple[float, ...]) -> Array:
    """Return the least residual over each filter, and each span of differencing."""
    grid, output, times = model.grid(drive), model.output(drive), model.times - drive.delay
    residuals = []
    for lag in _FILTERS:
        seen = lagged(output, lag, grid.step)
        for span in {max(each, grid.step) for each in spans}:
            ends = (
                grid.at(seen, times + 0.5 * grid.step),
                grid.at(seen, times + 0.5 * grid.step - span),
            )
            residuals.append(velocity - (ends[0] - ends[1]) / span)
    return min(residuals, key=np.std)
