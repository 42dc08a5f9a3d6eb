"""Propose this tick's brakes, and the speed from which there will still be some.

A proposal is checked like any other candidate. The one thing that safety needs of it is that no
brake gets weaker unless the axis is sure to stop with the weaker one.
"""

from __future__ import annotations

from math import inf, sqrt

from lift_control.law.arm.demand import bound_doubts, bound_load, left_over, span_brakes
from lift_control.law.arm.parts import Arm, Joint, Pose
from lift_control.law.arm.payload import find_slopes, sway
from lift_control.law.arm.pose import bound_error
from lift_control.law.axis import Axis
from lift_control.law.codes import FAR
from lift_control.law.memory import Tick
from lift_control.law.stop.tube import furthest, slowing
from lift_control.law.stopping import clip

# So that the next command passes too, brakes are this share of those that leave this much effort.
_AMBITION, _IN_HAND = 0.9, 0.025
# A stop may take this many times as long as in a middling pose. The tube of a longer one is so wide
# that it leaves less for the brakes, which makes it longer still.
_LONGEST = 1.2
_IDLE = 0.02  # Seconds. A joint is braked as if it had at least accelerated for this long.
_STEADY = 0.015  # Seconds over which brakes change, since the plan's braking goes by them.
_OVER = 0.08  # But they stay within this share above those that are wanted.
_SLACK = 2.0  # Brakes are let go while the stop takes no more than 1 / this of the room.
# A limit is a threat within the first many stops, and none beyond the second.
_NEAR, _CLEAR = 1.5, 4.0
_FOR_SPEED = 0.8  # Of the efforts that holding leaves, what speed and its brisk stop may take.
_OF_CAP = 0.9  # Of the cap on the disturbance.
_QUICKEN = 0.3  # Near rest, the speed's share may grow as if it were this already.
_LEAST_SPEED = 0.6  # Of a crawl.
_SPENT = 0.75  # A disturbance beyond its cap may take up to this share of a joint's brakes.


def stand(arm: Arm) -> None:
    """Take up the stop that was verified a tick ago, and place the poses along it."""
    arm.threatened, arm.relenting, arm.conceding = False, False, False
    for joint in arm.joints:
        axis, design, joint.tolerated = joint.axis, joint.axis.design, 0.0
        joint.least = min(design.least_brake, design.brake_up)
        joint.most = max(joint.least, design.deceleration - design.disturbance)
        axis.brake_up = axis.kept_up = clip(axis.kept_up, joint.least, joint.most)
        axis.brake_down = axis.kept_down = clip(axis.kept_down, joint.least, joint.most)
        axis.applied = axis.last
        joint.heading = axis.seen_velocity + arm.delay * axis.last


def need(joint: Joint, sign: float) -> float:
    """Return the brake that a limit asks for."""
    axis, design, up = joint.axis, joint.axis.design, sign > 0.0
    brake = axis.kept_up if up else axis.kept_down
    room = (design.upper if up else -design.lower) - sign * axis.seen_position
    distance, _speed = furthest(axis, sign, FAR)
    held, speed = furthest(axis, sign, design.latency + design.period)
    braking = 0.5 * max(speed, 0.0) * speed / brake if design.max_jerk == inf else distance - held
    left = room - distance + braking
    return max(joint.least, brake * _SLACK * braking / max(left, _SLACK * braking, 1e-12))


def tolerance(arm: Arm, axis: Axis, sign: float) -> float:
    """Return a disturbance beyond the cap with which the issued stop still keeps a joint's limits.

    It adds to the command and takes from the brake. The stop's length and its peak speed are
    convex in it, so the chords from none to the most bound them.
    """
    design, brake = axis.design, axis.brake_up if sign > 0.0 else axis.brake_down
    room = (design.upper if sign > 0.0 else -design.lower) - sign * axis.seen_position
    distance, _end = furthest(axis, sign, FAR)
    _held, v = furthest(axis, sign, design.latency + design.period)
    a, most, jerk = sign * axis.applied + design.disturbance, _SPENT * brake, design.max_jerk
    usual, _end, _time = slowing(v, a, jerk, brake, FAR)
    longest, _end, _time = slowing(v + most * arm.delay, a + most, jerk, brake - most, FAR)
    further = max(longest, 0.0) - usual + 0.5 * most * arm.delay * arm.delay
    # A command that brakes leaves the peak speed earlier, where the last of the others ends.
    _held, early = furthest(axis, sign, design.latency)
    rise = 0.5 * max(a, 0.0) * a / jerk
    faster = most * arm.delay + 0.5 * max(a + most, 0.0) * (a + most) / jerk - rise
    headroom = design.speed_bound - max(early, v + rise)
    return most * clip(min((room - distance) / max(further, 1e-30), headroom / faster), 0.0, 1.0)


def threat_of(arm: Arm, axis: Axis, sign: float) -> float:
    """Return how near a limit is, from 0 to 1, for the weakest brakes that this speed gets."""
    design, brake = axis.design, axis.brake_up if sign > 0.0 else axis.brake_down
    room = (design.upper if sign > 0.0 else -design.lower) - sign * axis.seen_position
    v = max(0.0, sign * axis.seen_velocity) + design.velocity_error + arm.delay * design.disturbance
    rise = max(0.0, sign * axis.last) / design.max_jerk  # It gains speed until that has ramped off.
    v += 0.5 * rise * sign * axis.last
    ramp = rise + (brake + design.disturbance) / design.max_jerk
    threat = (_CLEAR - room / (v * (arm.delay + ramp + 0.5 * v / brake))) / (_CLEAR - _NEAR)
    hurry = (sign * axis.seen_velocity - design.speed) / (design.speed_bound - design.speed)
    return clip(max(threat, 2.0 * hurry), 0.0, 1.0)


def set_brakes(arm: Arm, rate: float) -> None:
    """Brake each joint in proportion to its speed, so that all stop together, or as it needs."""
    for joint in arm.joints:
        joint.axis.brake_up = max(joint.needs_up, min(rate * joint.share_up, joint.most))
        joint.axis.brake_down = max(joint.needs_down, min(rate * joint.share_down, joint.most))


def lower_rate(arm: Arm, pose: Pose, rate: float) -> float:
    """Take a step of Newton's toward the rate that just fits the efforts at a pose."""
    n, fitting = arm.count, rate
    span_brakes(arm, pose, FAR)
    for i in range(n):
        for side in range(2):
            sign, slope = 1.0 - 2.0 * side, 0.0
            over = _IN_HAND * arm.joints[i].most_effort - left_over(arm, pose, i, sign)
            if over <= 0.0:
                continue
            for j, joint in enumerate(arm.joints):
                inertia = sign * pose.inertia[i * n + j]
                share = joint.share_down if inertia > 0.0 else joint.share_up
                if rate * share > (joint.needs_down if inertia > 0.0 else joint.needs_up):
                    slope += abs(inertia) * share
                    over += abs(inertia) * max(0.0, rate * share - joint.most)
            fitting = min(fitting, rate - over / slope if slope > 0.0 else 0.0)
    return max(fitting, 0.0)


def govern(arm: Arm, pose: Pose, fastest: float) -> float:
    """Return how many times faster the arm could move, and still stop briskly."""
    span_brakes(arm, pose, FAR)
    square = inf
    for i, joint in enumerate(arm.joints):
        for side in range(2):
            sign = 1.0 - 2.0 * side
            moving = pose.load_high[i] if side == 0 else -pose.load_low[i]
            moving -= sign * pose.gravity[i]
            for j, other in enumerate(arm.joints):
                inertia = sign * pose.inertia[i * arm.count + j]
                brake = other.axis.brake_down if inertia > 0.0 else other.axis.brake_up
                needs = other.needs_down if inertia > 0.0 else other.needs_up
                moving += abs(inertia) * (brake - needs)
            resting = left_over(arm, pose, i, sign) + moving - _IN_HAND * joint.most_effort
            square = min(square, _FOR_SPEED * resting / max(moving, 1e-6 * joint.most_effort))
    return min(sqrt(max(square, 0.0)), under_caps(arm, pose, fastest))


def under_caps(arm: Arm, pose: Pose, fastest: float) -> float:
    """Return how many times faster the arm could move, with the latest disturbance in its cap."""
    square = FAR
    for i, joint in enumerate(arm.joints):
        spare = _OF_CAP * joint.axis.design.disturbance - pose.unknown[i] - pose.swaying[i]
        spare += (1.0 - _OF_CAP) * joint.declared
        moving = pose.error_moving[i] + fastest * (pose.unknown[i] - joint.declared)
        moving += fastest * max(0.0, pose.swaying[i] - pose.sagging[i])
        square = min(square, 1.0 + spare / max(moving, 1e-30))
    return sqrt(max(square, 0.0))


def limit_speed(arm: Arm, fastest: float, factor: float) -> None:
    """Lower the share of the speed to about a multiple of the present one."""
    share = fastest + (factor - 1.0) * max(fastest, _QUICKEN)
    arm.speed_share = clip(share, _LEAST_SPEED * arm.crawl, arm.speed_share)


def govern_cruise(arm: Arm) -> None:
    """Slow down where the commands in `lows`, which carry the payload along, near the cap."""
    fastest = 0.0
    for i, joint in enumerate(arm.joints):
        arm.trial[i], arm.spare[i] = arm.lows[i], abs(arm.lows[i])
        fastest = max(fastest, abs(joint.heading) / joint.axis.design.speed)
    sway(arm, arm.present)
    bound_error(arm, arm.present, False)
    limit_speed(arm, fastest, under_caps(arm, arm.present, fastest))


def within_caps(arm: Arm, pose: Pose) -> float:
    """Return the share of the brakes that keeps the disturbance within its cap."""
    share = 1.0
    for i in range(arm.count):
        arm.lows[i] = pose.unknown[i] + pose.swaying[i]
    bound_doubts(arm, pose)
    for i, joint in enumerate(arm.joints):
        most = joint.declared + _OF_CAP * (joint.axis.design.disturbance - joint.declared)
        error = pose.unknown[i] + pose.swaying[i]
        if error > max(most, arm.lows[i]):
            share = min(share, max(0.0, most - arm.lows[i]) / (error - arm.lows[i]))
    return share


def brake_briskly(arm: Arm) -> float:
    """Set the weakest brakes that are worth having. Return the largest share of a speed."""
    usual = fastest = 0.0
    for joint in arm.joints:
        design = joint.axis.design
        usual = max(usual, design.speed / design.brake_up)
        fastest = max(fastest, abs(joint.heading) / design.speed)
    for joint in arm.joints:
        brake = joint.heading * max(0.0, 1.0 - arm.crawl / max(fastest, 1e-12)) / (_LONGEST * usual)
        joint.axis.brake_up = clip(brake, joint.least, joint.most)
        joint.axis.brake_down = clip(-brake, joint.least, joint.most)
    return fastest


def propose(tick: Tick, arm: Arm) -> None:
    """Set the brakes, and the share of the speed to plan with."""
    rate, factor = 0.0, FAR
    for joint in arm.joints:
        joint.needs_up, joint.needs_down = need(joint, 1.0), need(joint, -1.0)
        idle = _IDLE * joint.axis.design.brake_up
        joint.share_up, joint.share_down = max(joint.heading, idle), max(-joint.heading, idle)
        rate = max(rate, joint.most / idle / _AMBITION)
    for k in range(len(arm.stop_poses)):
        bound_load(arm, k)
    fastest = brake_briskly(arm)
    for joint in arm.joints:
        above, below = threat_of(arm, joint.axis, 1.0), threat_of(arm, joint.axis, -1.0)
        upward = above > below or (above == below and joint.heading > 0.0)
        joint.threat = above if upward else -below
        arm.threatened = arm.threatened or joint.threat != 0.0
        joint.axis.brake_up = max(joint.axis.brake_up, joint.needs_up)
        joint.axis.brake_down = max(joint.axis.brake_down, joint.needs_down)
    for pose in arm.stop_poses:
        if arm.half_mass > 0.0:
            find_slopes(arm, pose, True)
            if arm.threatened:
                find_slopes(arm, pose, False)
        bound_doubts(arm, pose)
        factor = min(factor, govern(arm, pose, fastest))
    arm.speed_share = 1.0
    limit_speed(arm, fastest, factor)
    for joint in arm.joints:
        axis = joint.axis
        joint.needs_up, joint.needs_down = axis.brake_up, axis.brake_down
        axis.brake_up, axis.brake_down = axis.kept_up, axis.kept_down
    for pose in arm.stop_poses:
        bound_doubts(arm, pose)
    for _ in range(3):
        set_brakes(arm, rate)
        fitting = rate
        for pose in arm.stop_poses:
            fitting = min(fitting, lower_rate(arm, pose, rate))
        rate = fitting
    set_brakes(arm, 0.0)
    for pose in arm.stop_poses:
        bound_doubts(arm, pose)
    set_brakes(arm, _AMBITION * rate)
    share = 1.0
    for pose in arm.stop_poses:
        share = min(share, within_caps(arm, pose))
    set_brakes(arm, _AMBITION * share * rate)
    for joint in arm.joints:
        axis, lag = joint.axis, 0.0 if tick.restart else _STEADY / (_STEADY + tick.dt)
        axis.brake_up += min(lag * (axis.kept_up - axis.brake_up), _OVER * axis.brake_up)
        axis.brake_down += min(lag * (axis.kept_down - axis.brake_down), _OVER * axis.brake_down)
        _top, _fast, sure_up, _calm = axis.ceilings(1.0)
        _top, _fast, sure_down, _calm = axis.ceilings(-1.0)
        axis.brake_up = axis.brake_up if sure_up else max(axis.brake_up, axis.kept_up)
        axis.brake_down = axis.brake_down if sure_down else max(axis.brake_down, axis.kept_down)
