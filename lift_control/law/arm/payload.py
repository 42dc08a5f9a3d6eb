"""An unknown payload: bound its effect for safety, and estimate it for accuracy.

A mass m at r from the link's origin has the moment h = m r. If that origin accelerates by
`a`, less gravity, and the link turns by `w`, the payload takes the force m a + w' x h + w x (w x h)
and the torque h x a, but for terms in r squared. Each joint answers in proportion to those. Any
body within the radius is a sum of such masses.
"""

from __future__ import annotations

from math import sqrt

from lift_control.law.admit import trusted
from lift_control.law.arm.parts import Arm, Pose
from lift_control.law.arm.pose import invert
from lift_control.law.memory import Tick
from lift_control.law.stop.limit import Doubles
from lift_control.law.stopping import clip

_COMPARED, _DELAYS = 0.015, 2.5  # Velocities are compared over these seconds, or this many delays.
_LEARNING = 3.0  # The estimate takes this many of those times, which leaves it well damped.
_SHY = 0.003  # It hardly learns what moves no joint by the root of this share of its disturbance.


def length3(x: float, y: float, z: float) -> float:
    """Return the length of a vector."""
    return sqrt(x * x + y * y + z * z)


def regress(arm: Arm, pose: Pose, rows: Doubles) -> None:
    """Set `regressor` to each joint's answer to a unit of m and of h, at the `trial` accelerations.

    With `jacobian` for rows the answers are efforts, and with `yielding` lost accelerations.
    """
    n = arm.count
    for k in range(6):
        total = pose.motion[k]
        for j in range(n):
            total += pose.jacobian[k * n + j] * arm.trial[j]
        arm.wrench[k] = total
    spin = length3(pose.motion[6], pose.motion[7], pose.motion[8])
    for i in range(n):
        along = turned = 0.0
        for x in range(3):
            along += rows[x * n + i] * arm.wrench[x]
            turned += rows[x * n + i] * pose.motion[6 + x]
        arm.regressor[4 * i] = along
        for x in range(3):
            y = x + 1 if x < 2 else 0
            z = 3 - x - y
            part = rows[y * n + i] * arm.wrench[3 + z] - rows[z * n + i] * arm.wrench[3 + y]
            part += arm.wrench[y] * rows[(3 + z) * n + i] - arm.wrench[z] * rows[(3 + y) * n + i]
            part += turned * pose.motion[6 + x] - spin * spin * rows[x * n + i]
            arm.regressor[4 * i + 1 + x] = part


def bound_payload(arm: Arm, pose: Pose, rows: Doubles, rebound: float, out: Doubles) -> None:
    """Raise `out` to the largest answer to any declared payload, at the `trial` accelerations."""
    regress(arm, pose, rows)
    n, moment = arm.count, 2.0 * arm.half_mass * arm.radius
    spin = length3(pose.motion[6], pose.motion[7], pose.motion[8])
    swung = arm.radius * (length3(arm.wrench[3], arm.wrench[4], arm.wrench[5]) + spin * spin)
    fastest = length3(arm.wrench[0], arm.wrench[1], arm.wrench[2]) + swung
    for i in range(n):
        by_force = arm.half_mass * length3(rows[i], rows[n + i], rows[2 * n + i])
        by_torque = moment * length3(rows[3 * n + i], rows[4 * n + i], rows[5 * n + i])
        at = 4 * i
        first = moment * length3(
            arm.regressor[at + 1], arm.regressor[at + 2], arm.regressor[at + 3]
        )
        first += arm.half_mass * abs(arm.regressor[at])
        out[i] = max(out[i], first + by_torque * swung + rebound * (by_force + by_torque) * fastest)


def sway(arm: Arm, pose: Pose) -> None:
    """Set `swaying` for the `trial` accelerations."""
    for i in range(arm.count):
        pose.swaying[i] = 0.0
    if arm.half_mass > 0.0:
        bound_payload(arm, pose, pose.yielding, arm.rebound, pose.swaying)


def carried(tick: Tick, arm: Arm, i: int) -> float:
    """Return the acceleration that the estimated payload adds to a joint, after `regress`."""
    at = 4 * i
    mass = arm.regressor[at] * (tick.payload - arm.half_mass)
    moment = arm.regressor[at + 1] * tick.payload_x + arm.regressor[at + 2] * tick.payload_y
    return -mass - moment - arm.regressor[at + 3] * tick.payload_z


def weigh(tick: Tick, arm: Arm) -> None:
    """Move the estimate toward what explains the velocities, by damped least squares."""
    time = max(_COMPARED, _DELAYS * arm.delay)
    share, moment = tick.dt / (tick.dt + time), 2.0 * arm.half_mass * arm.radius
    for k in range(16):
        arm.normal[k] = 0.0
    for k in range(4):
        arm.normal[5 * k], arm.spare[k] = _SHY, 0.0
    for i, joint in enumerate(arm.joints):
        axis, miss = joint.axis, 0.0
        axis.implied_velocity += tick.dt * (axis.recent + axis.load)
        if tick.restart or tick.tripped or axis.repeated > 0.0 or not trusted(tick, axis):
            axis.implied_velocity = axis.seen_velocity
        elif axis.fresh:
            miss = axis.seen_velocity - axis.implied_velocity
            axis.implied_velocity += share * miss
        scale = 1.0 / (axis.design.disturbance * axis.design.disturbance)
        for j in range(4):
            own = scale * arm.regressor[4 * i + j] * (moment if j else arm.half_mass)
            arm.spare[j] -= own * miss * share / (_LEARNING * time)
            for k in range(4):
                arm.normal[4 * j + k] += (
                    own * arm.regressor[4 * i + k] * (moment if k else arm.half_mass)
                )
    invert(arm.normal, 4)
    for j in range(4):
        arm.wrench[j] = 0.0
        for k in range(4):
            arm.wrench[j] += arm.normal[4 * j + k] * arm.spare[k] * (moment if j else arm.half_mass)
    tick.payload = clip(tick.payload + arm.wrench[0], 0.0, 2.0 * arm.half_mass)
    x, y = tick.payload_x + arm.wrench[1], tick.payload_y + arm.wrench[2]
    z = tick.payload_z + arm.wrench[3]
    keep = moment / max(length3(x, y, z), moment, 1e-30)
    tick.payload_x, tick.payload_y, tick.payload_z = keep * x, keep * y, keep * z
