"""Does the machine still do what the design assumes?"""

from __future__ import annotations

from lift_control.law.axis import Axis, Tick
from lift_control.law.codes import BLIND


def watch(tick: Tick, axis: Axis) -> None:
    """Bound the recent disturbance from below, giving noise and timing every benefit of doubt."""
    design, dt, signal = axis.design, tick.dt, axis.response()
    change, axis.watched = signal - axis.watched, signal
    high, low = max(axis.high0, axis.high1, axis.high2), min(axis.low0, axis.low1, axis.low2)
    doubt = axis.misreading(max(high, -low))
    if tick.restart or tick.stale or axis.mode == BLIND or tick.latency > design.latency + dt:
        axis.surplus = axis.deficit = axis.residual = 0.0  # Latency is to blame, not the model.
        axis.doubt = doubt
        return
    keep = design.watch_time / (design.watch_time + dt)
    axis.surplus = keep * (axis.surplus + change - dt * high)
    axis.deficit = keep * (axis.deficit - change + dt * low)
    axis.doubt = keep * axis.doubt + (1.0 - keep) * doubt
    excess = max(axis.surplus, axis.deficit) - doubt - axis.doubt
    axis.residual = max(0.0, excess) / design.watch_time
