"""The efforts that a stop can take.

Joints stop at different times, and each may have to oppose its disturbance. So every acceleration
between a joint's two brakes is allowed for, in every state of the tube that holds the stop.
"""

from __future__ import annotations

from math import inf, sqrt

from lift_control.law.arm.parts import EFFORT_SHARE, Arm, Pose
from lift_control.law.arm.payload import bound_payload, sway
from lift_control.law.arm.pose import bound_error
from lift_control.law.codes import FAR
from lift_control.law.stop.tube import first_braking, furthest
from lift_control.law.stopping import clip

_QUADRATIC = 1.25  # Times a first-order bound on Coriolis forces, which grow with the square.


def sample_time(arm: Arm, k: int) -> float:
    """Return when the stop passes a pose. The last one stands for its end, however late.

    The poses are evenly spaced along the way, and so closest in time where the arm is fastest.
    """
    last, longest = len(arm.stop_poses) - 1, 0.0
    for joint in arm.joints:
        axis = joint.axis
        v = axis.seen_velocity + arm.delay * axis.applied
        brake = axis.brake_up if v > 0.0 else axis.brake_down
        ramp = min(brake + abs(axis.applied), abs(axis.applied) + abs(v) / arm.delay)
        longest = max(longest, abs(v) / brake + ramp / axis.design.max_jerk)
    return FAR if k == last else arm.delay + longest * (1.0 - sqrt(1.0 - 1.0 * k / last))


def summit(slope: float, change: float) -> float:
    """Return how far a parabola rises from its start, given its slope there and its change."""
    if slope <= 0.0:
        return 0.0
    return 0.25 * slope * slope / (slope - min(change, 0.0))


def find_bulges(arm: Arm, pose: Pose, other: Pose) -> None:
    """Raise the bulges of a pose to the peaks of the efforts between it and a neighbour.

    In a long, fast stop the Coriolis forces can peak there, well above their value at either.
    Each pose allows for a quarter of a rise toward its neighbour, or for the peak before a fall.
    """
    n = arm.count
    for i in range(n):
        slope, change = 0.0, other.bias[i] - pose.bias[i]
        for j in range(n):
            at = i * n + j
            slope += pose.by_position[at] * (other.at_position[j] - pose.at_position[j])
            slope += pose.by_velocity[at] * (other.at_velocity[j] - pose.at_velocity[j])
            change += (other.inertia[at] - pose.inertia[at]) * pose.at_acceleration[j]
        pose.bulge_high[i] = max(pose.bulge_high[i], summit(slope, change))
        pose.bulge_low[i] = max(pose.bulge_low[i], summit(-slope, -change))


def bound_bulges(arm: Arm) -> None:
    """Set the bulges of every pose along the stop."""
    for k, pose in enumerate(arm.stop_poses):
        for i in range(arm.count):
            pose.bulge_low[i] = pose.bulge_high[i] = 0.0
        if k:
            find_bulges(arm, pose, arm.stop_poses[k - 1])
            find_bulges(arm, arm.stop_poses[k - 1], pose)


def bound_load(arm: Arm, k: int) -> None:
    """Bound the efforts that it takes not to accelerate, in the part of the tube about a pose.

    Gravity is a sum of products of sines, so it bends by no more than its own greatest value.
    """
    n, pose, t = arm.count, arm.stop_poses[k], sample_time(arm, k)
    before, after = (
        arm.stop_poses[max(k - 1, 0)],
        arm.stop_poses[min(k + 1, len(arm.stop_poses) - 1)],
    )
    back = forth = astray = 0.0
    for i in range(n):
        pose.load_low[i] = pose.load_high[i] = pose.bias[i]
    for j, joint in enumerate(arm.joints):
        ahead, fastest = furthest(joint.axis, 1.0, t)
        behind, slowest = furthest(joint.axis, -1.0, t)
        dq = joint.axis.seen_position + 0.5 * (ahead - behind) - pose.at_position[j]
        dv = 0.5 * (fastest - slowest) - pose.at_velocity[j]
        back += abs(before.at_position[j] - pose.at_position[j])
        forth += abs(after.at_position[j] - pose.at_position[j])
        astray += abs(dq)
        for i in range(n):
            by_q, by_v = pose.by_position[i * n + j], pose.by_velocity[i * n + j]
            width = abs(by_q * (ahead + behind)) + _QUADRATIC * abs(by_v * (fastest + slowest))
            pose.load_low[i] += by_q * dq + by_v * dv - 0.5 * width
            pose.load_high[i] += by_q * dq + by_v * dv + 0.5 * width
    bend = 0.125 * max(back, forth) * max(back, forth) + 0.5 * astray * astray
    for i, joint in enumerate(arm.joints):
        down = clip(joint.heaviest + pose.gravity[i], 0.0, bend * joint.heaviest)
        up = clip(joint.heaviest - pose.gravity[i], 0.0, bend * joint.heaviest)
        pose.load_low[i] -= max(down, pose.bulge_low[i])
        pose.load_high[i] += max(up, pose.bulge_high[i])


def sway_opposed(arm: Arm, pose: Pose) -> None:
    """Raise `swaying` for the threatened joints' opposing it, which is an acceleration too.

    Any of them may do so without the others, whose pushes must not be counted on to cancel. So
    this takes half of each push, and allows for the other half either way.
    """
    n = arm.count
    for i, joint in enumerate(arm.joints):
        brake = first_braking(joint.axis, joint.axis.brake_up, joint.axis.brake_down)
        half = 0.5 * joint.threat * pose.swaying[i]
        arm.trial[i], arm.highs[i] = brake - half, abs(half)
        arm.before[i] = pose.swaying[i]
    sway(arm, pose)
    for i in range(n):
        for j in range(n):
            pose.swaying[i] += pose.sway_slope[i * n + j] * arm.highs[j]
        pose.swaying[i] = max(pose.swaying[i], arm.before[i])


def bound_doubts(arm: Arm, pose: Pose) -> None:
    """Set `unknown`, `swaying` and `weight`, for a stop with the axes' present brakes."""
    for i, joint in enumerate(arm.joints):
        axis = joint.axis
        arm.spare[i], arm.trial[i], pose.weight[i] = max(axis.brake_up, axis.brake_down), 0.0, 0.0
    sway(arm, pose)
    if arm.half_mass > 0.0:
        weigh_payload(arm, pose)
        for i, joint in enumerate(arm.joints):
            arm.trial[i] = first_braking(joint.axis, joint.axis.brake_up, joint.axis.brake_down)
        bound_payload(arm, pose, False)
        if arm.threatened:
            sway_opposed(arm, pose)
            sway_opposed(arm, pose)
    bound_error(arm, pose, True)


def weigh_payload(arm: Arm, pose: Pose) -> None:
    """Raise `weight` for all accelerations between the brakes: joints stop at different times."""
    n = arm.count
    for i, joint in enumerate(arm.joints):
        arm.trial[i] = 0.5 * (joint.axis.brake_down - joint.axis.brake_up)
    bound_payload(arm, pose, True)
    for j, joint in enumerate(arm.joints):
        half = 0.5 * (joint.axis.brake_down + joint.axis.brake_up)
        for i in range(n):
            pose.weight[i] += pose.weight_slope[i * n + j] * half


def span_brakes(arm: Arm, pose: Pose, t: float) -> None:
    """Set `lows` and `highs` to the accelerations that the stop may command by a time."""
    for i, joint in enumerate(arm.joints):
        axis, doubt = joint.axis, pose.unknown[i] - joint.waived
        arm.lows[i], arm.highs[i] = -axis.brake_up - doubt, axis.brake_down + doubt
        if axis.design.max_jerk < inf and t < FAR:
            # The part of the command that carries the payload is in `weight` already.
            start, change = axis.applied + axis.presumed, axis.design.max_jerk * t
            arm.lows[i] = clip(arm.lows[i], start - change, start + change)
            arm.highs[i] = clip(arm.highs[i], start - change, start + change)


def left_over(arm: Arm, pose: Pose, i: int, sign: float) -> float:
    """Return what the stop leaves of a joint's effort in one direction.

    A joint that a limit threatens must brake whatever the payload is. The others need only the
    efforts that the payload really takes, which feedback finds.
    """
    total, sure = pose.load_high[i] if sign > 0.0 else -pose.load_low[i], 0.0
    for j, other in enumerate(arm.joints):
        inertia = sign * pose.inertia[i * arm.count + j]
        total += inertia * (arm.highs[j] if inertia > 0.0 else arm.lows[j])
        sure += max(0.0, -inertia * other.threat) * pose.swaying[j]
    joint, share = arm.joints[i], 1.0 if arm.relenting else EFFORT_SHARE
    return share * joint.most_effort - total - max(sure, pose.weight[i])


def stop_margin(arm: Arm) -> float:
    """Return the least share of an effort, or of a cap on the disturbance, that the stop leaves."""
    least = inf
    for k, pose in enumerate(arm.stop_poses):
        bound_load(arm, k)
        bound_doubts(arm, pose)
        span_brakes(arm, pose, sample_time(arm, k))
        for i, joint in enumerate(arm.joints):
            effort = min(left_over(arm, pose, i, 1.0), left_over(arm, pose, i, -1.0))
            cap = joint.axis.design.disturbance + joint.tolerated
            error = (pose.unknown[i] + pose.swaying[i]) / cap
            least = min(least, effort / joint.most_effort, 1.0 - error)
    return least
