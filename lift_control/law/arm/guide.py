"""Plan with the efforts that the arm has, here and at its goal. Safety rests on none of this."""

from __future__ import annotations

from math import inf, sqrt

from lift_control.law.arm.brakes import govern_cruise
from lift_control.law.arm.parts import Arm, Joint, Pose
from lift_control.law.arm.payload import bound_payload, carry, regress, sway, weigh
from lift_control.law.arm.pose import bound_error, effort_at
from lift_control.law.axis import Axis
from lift_control.law.codes import ACTUATOR, FAR, TRACK
from lift_control.law.design import EASE
from lift_control.law.memory import Tick
from lift_control.law.plan.goal import end_of_range, moving_target
from lift_control.law.plan.motion import along_a_line, next_x1
from lift_control.law.stopping import clip

_BRAKING = 0.99  # Of the efforts: braking may take nearly all, to make up for a late start.
_OF_CAP = 0.85  # Of what the cap on the disturbance leaves.
_CHORDS = 3  # More, after the first. One alone falls so short that the plan would alternate.
_LEAST = 0.05  # Of its usual acceleration, a plan keeps this whatever the efforts are.
_SLOWING, _QUICKENING = 0.008, 0.06  # Seconds over which the speeds change. Noise moves them too.
_WARY = 1.0  # Seconds that giving way adds to the latter, and over which that fades.
_SLIDING = 0.02  # Of the speed: from here on, all of the friction is cancelled.


def aim_at_goal(arm: Arm) -> None:
    """Place `destination` at the goals, with the velocity from which a move there would brake."""
    pose, speed, brake = arm.destination, inf, inf
    for joint in arm.joints:
        axis = joint.axis
        gap = max(abs(axis.goal - axis.planned_position), 1e-12)
        speed, brake = min(speed, axis.design.speed / gap), min(brake, axis.design.brake_up / gap)
    for i, joint in enumerate(arm.joints):
        axis = joint.axis
        pose.at_position[i] = axis.goal
        pose.at_velocity[i] = (axis.goal - axis.planned_position) * min(speed, sqrt(2.0 * brake))


def set_speeds(tick: Tick, arm: Arm) -> None:
    """Restate each axis's speeds and load."""
    for joint in arm.joints:
        axis = joint.axis
        axis.speed_high = tick.governed * axis.design.speed
        axis.speed_low = -axis.speed_high
        axis.prepare(tick)


def disturb(arm: Arm, pose: Pose, scale: float) -> None:
    """Bound the disturbance for a multiple of `highs`, added to `lows`."""
    for i in range(arm.count):
        arm.trial[i] = arm.lows[i] + scale * arm.highs[i]
        arm.spare[i] = abs(arm.trial[i])
    sway(arm, pose)
    bound_error(arm, pose, False)


def crowding(arm: Arm, pose: Pose, scale: float) -> float:
    """Return the most that such a multiple takes of the room between `weight` and a cap."""
    disturb(arm, pose, scale)
    most = 0.0
    for i, joint in enumerate(arm.joints):
        room = _OF_CAP * (joint.axis.design.disturbance - pose.weight[i])
        most = max(most, (pose.unknown[i] + pose.swaying[i] - pose.weight[i]) / max(room, 1e-30))
    return most


def capped(arm: Arm, pose: Pose, scale: float) -> float:
    """Lower that multiple until the disturbance is within its cap, by false position."""
    disturb(arm, pose, 0.0)
    for i in range(arm.count):
        pose.weight[i] = pose.unknown[i] + pose.swaying[i]
    full = crowding(arm, pose, scale)
    if full <= 1.0:
        return scale
    share = 1.0 / full
    for _ in range(_CHORDS):
        taken = min(crowding(arm, pose, share * scale), 1.0)
        share += (1.0 - share) * (1.0 - taken) / (full - taken)
    return scale * max(share, _LEAST)


def line_brake(arm: Arm) -> float:
    """Return the multiple of the gaps to the goals at which the arm can brake there."""
    n, pose, rate = arm.count, arm.destination, FAR
    for i, joint in enumerate(arm.joints):
        gap = joint.axis.goal - next_x1(joint.axis)
        arm.lows[i], arm.highs[i], arm.trial[i], pose.weight[i] = 0.0, -gap, 0.0, 0.0
        rate = min(rate, (joint.axis.design.deceleration - joint.declared) / max(abs(gap), 1e-30))
    for _ in range(2):
        if arm.half_mass > 0.0:
            bound_payload(arm, pose, True)
        for i, joint in enumerate(arm.joints):
            change = 0.0
            for j in range(n):
                change += pose.inertia[i * n + j] * arm.highs[j]
            sign = 1.0 if change > 0.0 else -1.0
            load = max(sign * pose.gravity[i], sign * pose.bias[i]) + pose.weight[i]
            room = max(joint.most_effort - load, _LEAST * joint.most_effort)
            rate = min(rate, room / max(abs(change), 1e-30))
        for i in range(n):
            arm.trial[i] = rate * arm.highs[i]
    return capped(arm, pose, EASE * rate)


def plan_brake(tick: Tick, joint: Joint, sign: float, wanted: float) -> float:
    """Return the braking to plan with, such that the checked one still stops in the range."""
    axis = joint.axis
    sure = EASE * (axis.brake_up if sign > 0.0 else axis.brake_down)
    beyond = sign * (end_of_range(axis, sign) - axis.goal) if tick.task == TRACK else 0.0
    v = max(sign * axis.planned_velocity, 1e-12)
    slowness = max(1.0 / max(wanted, 1e-30), 1.0 / sure - 2.0 * max(beyond, 0.0) / (v * v))
    return min(1.0 / slowness, axis.design.plan_reach)


def govern_plan(tick: Tick, arm: Arm) -> None:
    """Follow the speed that the stop allows. Having given way, keep clear of it for a while."""
    if not tick.restart:
        tick.wary = max(1.0 - tick.granted, tick.wary * _WARY / (_WARY + tick.dt))
    share = arm.speed_share
    lag = _SLOWING if share < tick.governed else _QUICKENING + _WARY * tick.wary
    tick.governed += (share - tick.governed) * tick.dt / (tick.dt + lag)


def share_out(tick: Tick, arm: Arm, axes: list[Axis]) -> None:
    """Choose the plan's speeds and brakes. A move along a line can use the efforts best."""
    if tick.restart:
        tick.governed, tick.wary, tick.payload = 1.0, 0.0, arm.half_mass
        tick.payload_x, tick.payload_y, tick.payload_z = 0.0, 0.0, 0.0
        for axis in axes:
            axis.foreseen = 0.0
    if arm.half_mass > 0.0:
        for i, joint in enumerate(arm.joints):
            arm.trial[i] = joint.axis.planned_acceleration
        regress(arm, arm.present, False)
        weigh(tick, arm)
        coast(tick, arm)
        govern_cruise(arm)
        count_on(tick, arm)  # The load of the last acceleration would make the next one alternate.
    govern_plan(tick, arm)
    set_speeds(tick, arm)
    line = tick.task == TRACK and (arm.straight or tick.synchronize)
    for axis in axes:
        streaming = axis.stream_count > 1.0 and not tick.synchronize
        line = line and not (streaming or moving_target(tick, axis))
    rate = line_brake(arm) if line else 0.0
    for joint in arm.joints:
        axis = joint.axis
        up, down = axis.plan_brake_up, axis.plan_brake_down
        if line:
            up = down = rate * abs(axis.goal - next_x1(axis))
        axis.plan_brake_up = plan_brake(tick, joint, 1.0, up)
        axis.plan_brake_down = plan_brake(tick, joint, -1.0, down)
    if line:
        along_a_line(tick, axes)
        for axis in axes:  # From here on they serve to stop at the ends of the range.
            axis.plan_brake_up = max(axis.plan_brake_up, EASE * axis.brake_up)
            axis.plan_brake_down = max(axis.plan_brake_down, EASE * axis.brake_down)


def fit_plan(tick: Tick, arm: Arm) -> None:
    """Shorten the vector of planned accelerations to what the efforts give just now."""
    n, pose, power, scale = arm.count, arm.present, 0.0, 1.0
    coast(tick, arm)
    for i, joint in enumerate(arm.joints):
        arm.trial[i] = joint.axis.planned_acceleration
        arm.highs[i] = arm.trial[i] + arm.expected[i]
    expect(tick, arm)
    for i, joint in enumerate(arm.joints):  # The commands that the plan takes, load and all.
        axis = joint.axis
        arm.trial[i], arm.highs[i] = arm.lows[i], arm.highs[i] - arm.expected[i]
        power += pose.inertia[i * n + i] * axis.planned_acceleration * axis.planned_velocity
    for i, joint in enumerate(arm.joints):
        change, load = 0.0, effort_at(arm, pose, i)
        for j in range(n):
            change += pose.inertia[i * n + j] * arm.highs[j]
        room = max(
            joint.most_effort - (load if change > 0.0 else -load), _LEAST * joint.most_effort
        )
        scale = min(scale, room * (_BRAKING if power < 0.0 else EASE) / max(abs(change), 1e-30))
    scale = capped(arm, pose, scale)
    if scale < 1.0:
        for joint in arm.joints:
            if joint.axis.planned_acceleration != 0.0:
                joint.axis.planned_acceleration *= scale
                joint.axis.planned_binding = ACTUATOR


def expect(tick: Tick, arm: Arm) -> None:
    """Set `expected` to the load at `trial`: the payload, friction, and a stale velocity."""
    n, pose = arm.count, arm.present
    carry(tick, arm)
    for i, joint in enumerate(arm.joints):
        axis, design = joint.axis, joint.axis.design
        effort = joint.coulomb * clip(axis.planned_velocity / (_SLIDING * design.speed), -1.0, 1.0)
        stale = design.mean_delay + design.sensor_delay
        for j in range(n):
            effort += stale * pose.by_velocity[i * n + j] * arm.trial[j]
        for j in range(n):
            arm.expected[j] -= pose.inverse[j * n + i] * effort


def coast(tick: Tick, arm: Arm) -> None:
    """Set `lows` to the commands that it takes not to accelerate, and `expected` likewise."""
    for i in range(arm.count):
        arm.trial[i] = 0.0
    expect(tick, arm)
    for i, joint in enumerate(arm.joints):
        arm.lows[i] = joint.axis.foreseen - joint.axis.load - arm.expected[i]


def foresee(tick: Tick, arm: Arm) -> None:
    """Put into the load what the plan will meet."""
    for i, joint in enumerate(arm.joints):
        arm.trial[i] = joint.axis.planned_acceleration
    expect(tick, arm)
    count_on(tick, arm)


def count_on(tick: Tick, arm: Arm) -> None:
    """Make `expected` the foreseen part of each load."""
    for i, joint in enumerate(arm.joints):
        axis = joint.axis
        load = clip(arm.expected[i], -axis.design.load_bound, axis.design.load_bound)
        change = load - axis.foreseen
        axis.load, axis.trusted_load = axis.load + change, axis.trusted_load + change
        axis.foreseen = load
