"""An unknown payload: bound its effect for safety, and estimate it for accuracy.

A mass m at r from the link's origin has the moment h = m r. If that origin accelerates by
`a`, less gravity, and the link turns by `w`, the payload takes the force m a + w' x h + w x (w x h)
and the torque h x a, but for terms in r squared. Each joint answers in proportion to those. Any
body within the radius is a sum of such masses.

That overstates a heavy payload, whose own inertia resists what it causes. A second bound is exact
in that: a mass m whose place would accelerate by x changes the accelerations by at most
sqrt(m) |x| / 2, in the norm of the bare arm's inertia. The lesser of the two bounds counts.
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


def lighten(arm: Arm, pose: Pose) -> None:
    """Take the model's half of the payload out of the inverse inertia, by Woodbury's identity."""
    n = arm.count
    for j in range(3):
        for k in range(3):
            total = 1.0 if j == k else 0.0
            for i in range(n):
                total -= arm.half_mass * pose.yielding[j * n + i] * pose.jacobian[k * n + i]
            pose.lightened[3 * j + k] = total
    invert(pose.lightened, 3)
    for i in range(n):
        x, y, z = pose.yielding[i], pose.yielding[n + i], pose.yielding[2 * n + i]
        gain = arm.half_mass * quadratic(pose.lightened, x, y, z)
        pose.mobility[i] = sqrt(pose.inverse[i * n + i] + gain)
    for k in range(3):
        pose.lightened[4 * k] -= 1.0


def quadratic(matrix: Doubles, x: float, y: float, z: float) -> float:
    """Return the form of a symmetric matrix that has no negative eigenvalue."""
    own = matrix[0] * x * x + matrix[4] * y * y + matrix[8] * z * z
    return max(0.0, own + 2.0 * (matrix[1] * x * y + matrix[2] * x * z + matrix[5] * y * z))


def absorb_link(arm: Arm, pose: Pose) -> None:
    """Find how each joint answers a wrench on the payload's link, and that link's own motion."""
    n = arm.count
    for k in range(6):
        for i in range(n):
            pose.motion[k] -= pose.jacobian[k * n + i] * pose.at_acceleration[i]
            total = 0.0
            for j in range(n):
                total += pose.jacobian[k * n + j] * pose.inverse[j * n + i]
            pose.yielding[k * n + i] = total
    for i in range(n):
        for k in range(2):
            x = 3 * k * n + i
            y, z = x + n, x + 2 * n
            pose.lengths[2 * i + k] = length3(pose.jacobian[x], pose.jacobian[y], pose.jacobian[z])
            length = length3(pose.yielding[x], pose.yielding[y], pose.yielding[z])
            pose.lengths[2 * (n + i) + k] = length
    lighten(arm, pose)
    for k in range(9):  # First as if at rest, with the motion put aside.
        arm.normal[k] = pose.motion[k]
        pose.motion[k] = arm.falling * pose.rotation[6 + k] if k < 3 else 0.0
    for i in range(n):
        arm.trial[i] = 0.0
    sway(arm, pose)
    for i in range(n):
        pose.sagging[i] = pose.swaying[i]
    for k in range(6):
        pose.motion[k] += arm.normal[k]
    for k in range(3):
        for i in range(n):
            pose.motion[6 + k] += pose.jacobian[(3 + k) * n + i] * pose.at_velocity[i]


def regress(arm: Arm, pose: Pose, efforts: bool) -> None:
    """Set `regressor` to each joint's answer to a unit of m and of h, at the `trial` accelerations.

    The answers are the efforts that those take, or else the accelerations that are lost.
    """
    n, rows = arm.count, pose.jacobian if efforts else pose.yielding
    for k in range(6):
        total = pose.motion[k]
        for j in range(n):
            total += pose.jacobian[k * n + j] * arm.trial[j]
        arm.wrench[k] = total
    ax, ay, az = arm.wrench[0], arm.wrench[1], arm.wrench[2]
    bx, by, bz = arm.wrench[3], arm.wrench[4], arm.wrench[5]
    wx, wy, wz = pose.motion[6], pose.motion[7], pose.motion[8]
    spin = wx * wx + wy * wy + wz * wz
    for i in range(n):  # f is the answer to a force, t that to a torque, and b is w'.
        fx, fy, fz = rows[i], rows[n + i], rows[2 * n + i]
        tx, ty, tz = rows[3 * n + i], rows[4 * n + i], rows[5 * n + i]
        along = fx * wx + fy * wy + fz * wz
        arm.regressor[4 * i] = fx * ax + fy * ay + fz * az
        arm.regressor[4 * i + 1] = fy * bz - fz * by + ay * tz - az * ty + along * wx - spin * fx
        arm.regressor[4 * i + 2] = fz * bx - fx * bz + az * tx - ax * tz + along * wy - spin * fy
        arm.regressor[4 * i + 3] = fx * by - fy * bx + ax * ty - ay * tx + along * wz - spin * fz
    arm.wrench[6] = spin


def bound_payload(arm: Arm, pose: Pose, efforts: bool) -> None:
    """Raise `weight`, or else `swaying`, to the largest such answer to any declared payload."""
    regress(arm, pose, efforts)
    moment, skip = 2.0 * arm.half_mass * arm.radius, 0 if efforts else 2 * arm.count
    swung = arm.radius * (length3(arm.wrench[3], arm.wrench[4], arm.wrench[5]) + arm.wrench[6])
    x, y, z = arm.wrench[0], arm.wrench[1], arm.wrench[2]
    shaken = length3(x, y, z) + swung
    energy = sqrt(0.5 * arm.half_mass) * shaken
    energy += sqrt(arm.half_mass * quadratic(pose.lightened, x, y, z))
    for i in range(arm.count):
        by_force = arm.half_mass * pose.lengths[skip + 2 * i]
        by_torque, at = moment * pose.lengths[skip + 2 * i + 1], 4 * i
        most = moment * length3(arm.regressor[at + 1], arm.regressor[at + 2], arm.regressor[at + 3])
        most += arm.half_mass * abs(arm.regressor[at]) + by_torque * swung
        if efforts:
            pose.weight[i] = max(pose.weight[i], most)
        else:
            most += arm.rebound * shaken * (by_force + by_torque)
            pose.swaying[i] = max(pose.swaying[i], min(most, energy * pose.mobility[i]))


def sway(arm: Arm, pose: Pose) -> None:
    """Set `swaying` for the `trial` accelerations."""
    for i in range(arm.count):
        pose.swaying[i] = 0.0
    if arm.half_mass > 0.0:
        bound_payload(arm, pose, False)


def find_slopes(arm: Arm, pose: Pose, efforts: bool) -> None:
    """Set `weight_slope`, or else `sway_slope`. Any one payload's effect is linear in commands."""
    n = arm.count
    for k in range(9):
        arm.normal[k], pose.motion[k] = pose.motion[k], 0.0
    for j in range(n):
        for i in range(n):
            arm.trial[i], pose.weight[i], pose.swaying[i] = 1.0 if i == j else 0.0, 0.0, 0.0
        bound_payload(arm, pose, efforts)
        for i in range(n):
            if efforts:
                pose.weight_slope[i * n + j] = pose.weight[i]
            else:
                pose.sway_slope[i * n + j] = pose.swaying[i]
    for k in range(9):
        pose.motion[k] = arm.normal[k]


def carry(tick: Tick, arm: Arm) -> None:
    """Set `expected` to what the estimated payload adds, if the joints truly accelerate by `trial`.

    It counts as a point, with the inertia that its mass and its moment then imply.
    """
    n, pose = arm.count, arm.present
    for i in range(n):
        arm.expected[i] = 0.0
    if arm.half_mass == 0.0:
        return
    regress(arm, pose, False)
    x, y, z = tick.payload_x, tick.payload_y, tick.payload_z
    bx, by, bz = arm.wrench[3], arm.wrench[4], arm.wrench[5]
    wx, wy, wz = pose.motion[6], pose.motion[7], pose.motion[8]
    size, turning, spinning = length3(x, y, z), x * bx + y * by + z * bz, x * wx + y * wy + z * wz
    mass = max(tick.payload, size / max(arm.radius, 1e-30), 1e-30)
    tx = (size * size * bx - turning * x + spinning * (y * wz - z * wy)) / mass
    ty = (size * size * by - turning * y + spinning * (z * wx - x * wz)) / mass
    tz = (size * size * bz - turning * z + spinning * (x * wy - y * wx)) / mass
    for i in range(n):
        at = 4 * i
        lost = arm.regressor[at] * (tick.payload - arm.half_mass) + arm.regressor[at + 1] * x
        lost += arm.regressor[at + 2] * y + arm.regressor[at + 3] * z
        lost += pose.yielding[3 * n + i] * tx + pose.yielding[4 * n + i] * ty
        arm.expected[i] = -lost - pose.yielding[5 * n + i] * tz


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
    for k in range(4):  # So that rounding cannot make it singular, however wild the sample.
        arm.normal[5 * k] *= 1.000001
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
