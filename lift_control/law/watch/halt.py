"""Halt all axes when one contradicts its model, and let them go on only when asked anew."""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.codes import (
    COMMANDS,
    FROZEN,
    HOLD,
    IGNORED,
    INCONSISTENT,
    JUMPED,
    MOVED,
    NO_CAUSE,
    OVERPOWERED,
    PARK,
    POSITIONS,
    REVERSED,
    RUNNING,
    SENSOR,
    STALE,
    SWAPPED,
    TIME_TOLERANCE,
    UNTIL_REFERENCE,
    UNTIL_RELEASE,
)
from lift_control.law.memory import Tick
from lift_control.law.watch.diagnose import diagnose, telltale
from lift_control.law.watch.evidence import examine, forget, haunt
from lift_control.law.watch.oscillation import soften
from lift_control.law.watch.reckoning import choose_source, reckon_blind, take_up
from lift_control.law.watch.residual import bound_residual
from lift_control.law.watch.yielding import give_way, move_to


def watch(tick: Tick, axes: list[Axis]) -> None:
    """Judge this tick's samples, and set the task: the request, unless the axes are halted."""
    if tick.restart:
        begin(tick, axes)
    elif tick.released and tick.halt == UNTIL_RELEASE:
        release(tick, axes)
    elif tick.renewed and tick.halt == UNTIL_REFERENCE and not tick.stale:
        resume(tick, axes)
    for axis in axes:
        bound_residual(tick, axis)
        soften(tick, axis)
        if axis.source != SENSOR and axis.design.dynamic:
            reckon_blind(tick, axis, axes)
        if tick.guarded and axis.cause < FROZEN and not tick.restart:
            judge(tick, axis, axes)
    for axis in axes:
        if axis.interval > 0.0:
            axis.sampled_position = axis.measured_position
            axis.sampled_velocity = axis.measured_velocity
        if tick.tripped:
            stand_by(tick, axis)
    tick.task = tick.request
    if tick.request != PARK and (tick.stale or tick.halt != RUNNING):
        tick.task = HOLD


def begin(tick: Tick, axes: list[Axis]) -> None:
    """Start with no suspicion."""
    tick.halt, tick.tripped = RUNNING, False
    for index, axis in enumerate(axes):
        axis.cause, axis.source, axis.partner, axis.hurried = NO_CAUSE, SENSOR, index, False
        axis.sampled_position, axis.sampled_velocity = (
            axis.measured_position,
            axis.measured_velocity,
        )
        axis.repeated = axis.adrift = axis.trusted_load = axis.sag = axis.pace = axis.asked = 0.0
        axis.expected = axis.observed = axis.look = axis.mark = axis.drift = axis.stride = 0.0
        axis.ghost_position, axis.ghost_velocity = axis.measured_position, axis.measured_velocity
        axis.ghost_correction = axis.unfit = axis.slack = 0.0
        forget(axis)


def trust(axis: Axis) -> None:
    """Go by the sensor again, from where it says that the axis is."""
    if axis.design.dynamic and axis.source != SENSOR:
        axis.seat(axis.measured_position, axis.measured_velocity)
        axis.holding, axis.ghost_velocity = False, axis.measured_velocity
    axis.source = SENSOR
    forget(axis)


def release(tick: Tick, axes: list[Axis]) -> None:
    """Trust the feedback again, unless a position drive would leap to where it says."""
    for axis in axes:
        apart = abs(axis.measured_position - axis.sag - axis.setpoint)
        if not axis.design.closed and axis.cause >= FROZEN and apart > axis.design.leash:
            return
    tick.halt = UNTIL_REFERENCE
    for index, axis in enumerate(axes):
        axis.cause, axis.partner, axis.adrift = NO_CAUSE, index, 0.0
        axis.sampled_position, axis.sampled_velocity = (
            axis.measured_position,
            axis.measured_velocity,
        )
        trust(axis)
    if tick.renewed:
        resume(tick, axes)


def resume(tick: Tick, axes: list[Axis]) -> None:
    """Go on, from where the axes are."""
    for axis in axes:
        axis.cause = NO_CAUSE
        if tick.tripped:
            trust(axis)
    tick.halt, tick.tripped = RUNNING, False


def judge(tick: Tick, axis: Axis, axes: list[Axis]) -> None:
    """Halt if the axis's sample proves that something is wrong."""
    if axis.age > tick.timeout + TIME_TOLERANCE:
        tick.halt = max(tick.halt, UNTIL_REFERENCE)
        axis.cause = max(axis.cause, STALE)
        return
    unseen = axis.interval > tick.timeout + axis.design.period  # Anything may have happened.
    if unseen:
        axis.sampled_position, axis.sampled_velocity = (
            axis.measured_position,
            axis.measured_velocity,
        )
        if axis.source == SENSOR:
            forget(axis)
    expected, observed, own = axis.expected, axis.observed, axis.partner
    finding = examine(tick, axis)
    if unseen and not axis.design.closed and max(axis.ahead, axis.behind) > axis.design.dead_band:
        finding = JUMPED  # It is not where the setpoints have left it.
    elif telltale(axis, axes):
        finding = JUMPED
        axis.expected, axis.observed = axis.sampled_position, axis.measured_position
    if axis.cause == OVERPOWERED and axis.source == SENSOR and axis.repeated > axis.design.lag2:
        convict(axis, axes, IGNORED, IGNORED)  # What looked like a blow was the last live sample.
    alive = axis.repeated == 0.0 and (axis.measured_velocity != 0.0 or axis.resting > 0.0)
    if axis.source == COMMANDS and alive and finding != JUMPED:
        trust(axis)  # The sensor is alive, so the axis really stood still.
    if finding == NO_CAUSE or (finding == IGNORED and tick.tripped and not axis.design.dynamic):
        axis.expected, axis.observed = expected, observed
        return
    cause = MOVED if unseen and finding == JUMPED else diagnose(finding, axis, axes)
    if cause == IGNORED and not tick.tripped and tried_too_often(axis):
        cause = FROZEN
    if axis.cause > STALE and cause < FROZEN and finding == IGNORED:  # It is known already.
        axis.expected, axis.observed, axis.ahead, axis.behind = expected, observed, 0.0, 0.0
        return
    if not tick.tripped:
        for each in axes:
            each.look = each.stride = each.drift = 0.0
            if not each.design.dynamic:  # The others may be falling, and go on learning.
                each.load = each.trusted_load
    tick.tripped = True
    tick.halt = max(tick.halt, UNTIL_RELEASE if cause >= FROZEN else UNTIL_REFERENCE)
    convict(axis, axes, cause, finding)
    for index, other in enumerate(axes):
        if cause == SWAPPED and index == axis.partner:
            if other.design.dynamic and other.source == SENSOR and index > own:
                haunt(tick, other)
            other.partner = own
            convict(other, axes, SWAPPED, finding)


def tried_too_often(axis: Axis) -> bool:
    """Frozen feedback looks like a drive that is off, and then each try moves the axis unseen."""
    design, q, retried = axis.design, axis.measured_position, axis.adrift > 0.0
    if axis.repeated == 0.0 or not design.closed:
        return False
    stride = design.following_error + 2.0 * design.stop_distance
    axis.adrift += stride
    return retried and axis.adrift + stride > min(design.max_position - q, q - design.min_position)


def convict(axis: Axis, axes: list[Axis], cause: int, finding: int) -> None:
    """Record a cause, and start the stop from what can be trusted."""
    design, q, v = axis.design, axis.measured_position, axis.measured_velocity
    axis.cause, axis.ahead, axis.behind = cause, 0.0, 0.0
    axis.unfit = TIME_TOLERANCE  # The ghost keeps to the commands, in case the sensor is to blame.
    if cause == MOVED and finding == JUMPED:
        axis.source, axis.estimated_position = SENSOR, q
        move_to(axis, q - axis.sag, q - axis.sag - axis.planned_position)
        axis.ghost_position, axis.ghost_velocity = q, 0.0
    elif not design.dynamic:
        axis.holding = axis.holding and cause < FROZEN
    elif cause == MOVED and finding == INCONSISTENT:  # Only the positions show the motion.
        if axis.source != POSITIONS:
            axis.source, axis.ghost_position, axis.ghost_velocity = POSITIONS, q, axis.observed
            axis.ghost_correction = 0.0
    elif cause >= FROZEN:
        choose_source(axis, axes, finding != JUMPED and finding != REVERSED)
        take_up(axis)
    elif cause == IGNORED and (axis.repeated > 0.0 or v == 0.0):
        axis.source = COMMANDS
        take_up(axis)
    elif cause != MOVED:
        axis.seat(q, v)
        axis.holding = False
    if finding != IGNORED:
        forget(axis)


def stand_by(tick: Tick, axis: Axis) -> None:
    """Keep the standing command harmless, for when the drive wakes."""
    design = axis.design
    if design.dynamic and axis.source != SENSOR:
        axis.estimated_position, axis.estimated_velocity = axis.ghost_position, axis.ghost_velocity
    if tick.stale or not axis.holding:
        axis.look = 0.0
    elif design.dynamic:
        give_way(
            tick, axis, axis.measured_position if axis.source == SENSOR else axis.ghost_position
        )
    elif not design.closed and tick.halt != UNTIL_RELEASE:
        if axis.cause == IGNORED and axis.still > axis.resting:
            # The feedback may be frozen, and then the drive obeys: go back within the limits.
            axis.goal, axis.look = axis.measured_position - axis.sag, 0.0
        else:
            give_way(tick, axis, axis.measured_position)
