"""The first step of a tick: bring the memory up to the present, and predict from it."""

from __future__ import annotations

from lift_control.law.axis import Axis, Tick
from lift_control.law.codes import BLIND, HOLD, TIME_TOLERANCE, TRACK
from lift_control.law.design import AxisDesign
from lift_control.law.stopping import clip


def bin_width(design: AxisDesign) -> float:
    """Return the least time that a full bin of `remember` spans.

    A command acts for at most latency + period, and a sample is at most latency old, so two
    full bins hold every command that can act after the sample.
    """
    return design.latency + 0.5 * design.period


def start(axis: Axis) -> None:
    """Forget everything, and take over from the measured state without a bump."""
    design, q, v = axis.design, axis.measured_position, axis.measured_velocity
    axis.estimated_position = q + axis.age * v
    axis.estimated_velocity = v
    axis.setpoint = q + max(0.0, design.drive_lag - 0.5 * design.period) * v
    axis.last = axis.recent = axis.steady_output(v)
    axis.high0 = axis.high1 = axis.high2 = axis.low0 = axis.low1 = axis.low2 = axis.last
    axis.load, axis.holding, axis.unproven = 0.0, False, True


def remember(tick: Tick, axis: Axis) -> None:
    """Add the previous command to the bounds on those that may still be on their way.

    Three bins of time stand in for a queue, so that the memory has a fixed size and a single
    record holds all of it.
    """
    design, dt = axis.design, tick.dt
    last = axis.last = axis.applied
    axis.recent += (last - axis.recent) * dt / (dt + 0.5 * design.latency + design.drive_lag)
    if tick.window_age == 0.0:
        axis.high2, axis.high1, axis.high0 = axis.high1, axis.high0, last
        axis.low2, axis.low1, axis.low0 = axis.low1, axis.low0, last
    elif last > axis.high0:
        axis.high0 = last
    elif last < axis.low0:
        axis.low0 = last
    axis.unproven = axis.mode >= BLIND
    if axis.mode == BLIND:
        axis.holding = False  # The position it was holding may be far away by now.


def estimate(tick: Tick, axis: Axis) -> None:
    """Estimate the present state and the load, by dead reckoning where no sample has come.

    The load follows what was really commanded and stays within the declared bound, so neither
    saturation nor a blocked axis can wind it up.
    """
    if tick.restart:
        start(axis)
        return
    remember(tick, axis)
    design, sampled = axis.design, axis.fresh and not tick.stale
    surprise = axis.advance(tick.dt, sampled)
    if sampled and axis.mode != BLIND:
        load = axis.load + (surprise + (axis.last - axis.recent) * tick.dt) / design.load_time
        axis.load = clip(load, -design.disturbance, design.disturbance)


def choose_goal(tick: Tick, axis: Axis) -> None:
    """Set the position to aim for: the target, or where a stop has come to rest."""
    design = axis.design
    if tick.request == TRACK and not tick.stale:
        axis.goal, axis.holding = axis.target, False
    elif tick.request != HOLD or tick.stale:
        axis.goal, axis.holding = axis.estimated_position, False
    elif not axis.holding:
        axis.goal, v = axis.resting_point()
        axis.holding = abs(v) <= design.rest_speed or tick.hold_age > design.stop_time
    axis.goal = clip(axis.goal, design.lowest, design.highest)


def predict(tick: Tick, axis: Axis) -> None:
    """Find the state that this tick's command will meet, taking the unseen latency at half."""
    design = axis.design
    late = tick.stale or axis.age > design.latency + TIME_TOLERANCE
    axis.seen_position = axis.estimated_position if late else axis.measured_position
    axis.seen_velocity = axis.estimated_velocity if late else axis.measured_velocity
    axis.peak_low = min(axis.low0, axis.low1, axis.low2)
    axis.peak_high = max(axis.high0, axis.high1, axis.high2)
    axis.speed_low, axis.speed_high = -design.speed, design.speed
    axis.reach_low, axis.reach_high = -design.reach, design.reach
    axis.bound_low, axis.bound_high = -design.speed_bound, design.speed_bound
    axis.predict(tick, 0.0 if late else 0.5 * (design.latency - axis.age))
