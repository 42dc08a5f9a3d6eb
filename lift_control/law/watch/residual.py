"""How much the machine differs from its model. A small excess is only a warning."""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.codes import BLIND
from lift_control.law.memory import Tick


def bound_residual(tick: Tick, axis: Axis) -> None:
    """Bound the recent disturbance from below, giving noise and timing every benefit of doubt."""
    design, dt, signal = axis.design, tick.dt, axis.response()
    change, axis.watched = signal - axis.watched, signal
    high, low = max(axis.peak_high, axis.high2), min(axis.peak_low, axis.low2)
    doubt = axis.misreading(max(high, -low))
    unseen = tick.restart or tick.stale or tick.tripped or axis.mode == BLIND
    if unseen or tick.latency > design.latency + dt:
        axis.surplus = axis.deficit = axis.residual = 0.0  # Latency is to blame, not the model.
        axis.doubt = doubt
        return
    keep = design.watch_time / (design.watch_time + dt)
    axis.surplus = keep * (axis.surplus + change - dt * high)
    axis.deficit = keep * (axis.deficit - change + dt * low)
    axis.doubt = keep * axis.doubt + (1.0 - keep) * doubt
    excess = max(axis.surplus, axis.deficit) - doubt - axis.doubt
    axis.residual = max(0.0, excess) / design.watch_time
