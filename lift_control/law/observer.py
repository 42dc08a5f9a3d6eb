"""Bring the law's memory up to the present tick. No other stage writes that memory."""

from __future__ import annotations

from lift_control.law.layout import (
    BLIND,
    DYNAMIC,
    HOLD,
    POSITION_DRIVE,
    TIME_TOLERANCE,
    TRACK,
    VELOCITY_DRIVE,
    Axis,
    Head,
    Row,
    Work,
)
from lift_control.law.stopping import clip


def overdue(axis: Axis, row: Row) -> bool:
    """Tell whether the measurement is older than the margins allow for."""
    return row.age > axis.latency + TIME_TOLERANCE


def bin_width(axis: Axis) -> float:
    """Return the least time that a full bin of `remember` spans.

    A command acts for at most latency + period, and a sample is at most latency old, so two
    full bins hold every command that can act after the sample.
    """
    return axis.latency + 0.5 * axis.period


def recall(head: Head, axis: Axis, row: Row, work: Work) -> None:
    """Bound the earlier commands that can still act after the measurement was taken."""
    work.peak_low, work.peak_high = min(row.low0, row.low1), max(row.high0, row.high1)
    needed = row.age + axis.latency + axis.period
    if axis.kind != DYNAMIC or head.window_age + bin_width(axis) < needed:
        work.peak_low, work.peak_high = min(work.peak_low, row.low2), max(work.peak_high, row.high2)


def start(axis: Axis, row: Row, work: Work) -> None:
    """Forget everything, and take over from the measured state without a bump."""
    q, v = work.measured_position, work.measured_velocity
    row.estimated_position = q + row.age * v
    row.estimated_velocity = v
    row.setpoint = q + max(0.0, axis.drive_lag - 0.5 * axis.period) * v
    row.last = row.recent = 0.0 if axis.kind == DYNAMIC else v
    row.high0 = row.high1 = row.high2 = row.low0 = row.low1 = row.low2 = row.last
    row.watched = v if axis.kind == DYNAMIC else q
    row.load = row.surplus = row.deficit = row.residual = row.holding = 0.0
    row.doubt = misreading(axis, row)
    row.unproven = 1.0


def remember(head: Head, axis: Axis, row: Row, rotate: bool) -> None:
    """Add the previous command to the bounds on those that may still be on their way.

    Three bins of time stand in for a queue, so that the memory has a fixed size and a single
    record holds all of it.
    """
    last = row.last = row.applied
    if axis.kind == POSITION_DRIVE:
        row.setpoint = row.command
    row.recent += (last - row.recent) * head.dt / (head.dt + 0.5 * axis.latency + axis.drive_lag)
    if rotate:
        row.high2, row.high1, row.high0 = row.high1, row.high0, last
        row.low2, row.low1, row.low0 = row.low1, row.low0, last
    elif last > row.high0:
        row.high0 = last
    elif last < row.low0:
        row.low0 = last
    row.unproven = 1.0 if row.mode >= BLIND else 0.0
    if row.mode == BLIND:
        row.holding = 0.0  # The position it was holding may be far away by now.


def estimate(head: Head, axis: Axis, row: Row, work: Work) -> None:
    """Estimate the present state and the load, by dead reckoning where no sample has come.

    The load follows what was really commanded and stays within the declared bound, so neither
    saturation nor a blocked axis can wind it up.
    """
    dt, age = head.dt, row.age
    if axis.kind == DYNAMIC:
        change = (row.last + row.load) * dt
        q = row.estimated_position + dt * (row.estimated_velocity + 0.5 * change)
        v = row.estimated_velocity + change
    else:
        v = row.last + row.load
        q = row.estimated_position + dt * v
    if row.fresh and not head.stale:
        if axis.kind == DYNAMIC:
            change = (row.recent + row.load) * age
            surprise = work.measured_velocity + change - v
        else:
            change = 0.0
            surprise = work.measured_position + age * work.measured_velocity - q
        q = work.measured_position + age * (work.measured_velocity + 0.5 * change)
        v = work.measured_velocity + change
        if row.mode != BLIND:
            load = row.load + (surprise + (row.last - row.recent) * dt) / axis.load_time
            row.load = clip(load, -axis.disturbance, axis.disturbance)
    row.estimated_position, row.estimated_velocity = q, v


def misreading(axis: Axis, row: Row) -> float:
    """Bound how far noise and unknown timing can put the watched signal from its true value."""
    pace = max(row.high0, row.high1, row.high2, -row.low0, -row.low1, -row.low2)
    delay = axis.latency + axis.drive_lag
    if axis.kind == DYNAMIC:
        return axis.velocity_error + delay * (pace + axis.disturbance)
    pace = max(pace + axis.disturbance, abs(row.velocity))
    return axis.position_error + (delay + axis.period) * pace


def watch(head: Head, axis: Axis, row: Row, work: Work) -> None:
    """Bound the recent disturbance from below, giving noise and timing every benefit of doubt."""
    signal = work.measured_velocity if axis.kind == DYNAMIC else work.measured_position
    change, row.watched = signal - row.watched, signal
    doubt = misreading(axis, row)
    if head.stale or row.mode == BLIND or head.latency > axis.latency + head.dt:
        row.surplus = row.deficit = row.residual = 0.0  # Latency is to blame, not the model.
        row.doubt = doubt
        return
    keep = axis.watch_time / (axis.watch_time + head.dt)
    row.surplus = keep * (row.surplus + change - head.dt * max(row.high0, row.high1, row.high2))
    row.deficit = keep * (row.deficit - change + head.dt * min(row.low0, row.low1, row.low2))
    row.doubt = keep * row.doubt + (1.0 - keep) * doubt
    row.residual = max(0.0, max(row.surplus, row.deficit) - doubt - row.doubt) / axis.watch_time


def choose_goal(head: Head, axis: Axis, row: Row) -> None:
    """Set the position to aim for: the target, or where a stop has come to rest."""
    if head.request == TRACK and not head.stale:
        row.goal, row.holding = row.target, 0.0
    elif head.request != HOLD or head.stale:
        row.goal, row.holding = row.estimated_position, 0.0
    elif not row.holding:
        if axis.kind == DYNAMIC:
            v = row.estimated_velocity
            row.goal = row.estimated_position + v * (axis.lag1 - 0.5 * axis.period)
        elif axis.kind == VELOCITY_DRIVE:
            v = row.last
            row.goal = row.estimated_position + row.recent * (axis.latency + axis.drive_lag)
        else:
            v, row.goal = row.last, row.setpoint
        if abs(v) <= axis.rest_speed or head.hold_age > axis.stop_time:
            row.holding = 1.0
    row.goal = clip(row.goal, axis.lowest, axis.highest)
