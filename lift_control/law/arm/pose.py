"""The efforts at a pose, and how far the acceleration can be from the one that was meant."""

from __future__ import annotations

from lift_control.law.arm.parts import Arm, Pose
from lift_control.law.stop.limit import Doubles

CURVED = 1.1  # Times a first-order bound, for the higher orders.


def invert(matrix: Doubles, n: int) -> None:
    """Invert a positive definite matrix in place, by Gauss and Jordan."""
    for k in range(n):
        pivot = 1.0 / max(matrix[k * n + k], 1e-30)
        matrix[k * n + k] = 1.0
        for j in range(n):
            matrix[k * n + j] *= pivot
        for i in range(n):
            if i != k:
                factor = matrix[i * n + k]
                matrix[i * n + k] = 0.0
                for j in range(n):
                    matrix[i * n + j] -= factor * matrix[k * n + j]


def absorb(arm: Arm, pose: Pose) -> None:
    """Add the rotors and the damping to what the model has written, and derive the rest."""
    n = arm.count
    for i, joint in enumerate(arm.joints):
        coriolis = 0.0
        for j in range(n):
            pose.inertia[j * n + i] = pose.inertia[min(i, j) * n + max(i, j)]
            pose.bias[i] -= pose.inertia[j * n + i] * pose.at_acceleration[j]
            coriolis += 0.5 * pose.by_velocity[i * n + j] * pose.at_velocity[j]
        pose.gravity[i] = pose.bias[i] - coriolis
        pose.bias[i] += joint.viscous * pose.at_velocity[i]
        pose.by_velocity[i * n + i] += joint.viscous
        pose.inertia[i * n + i] += joint.rotor
    for i in range(n * n):
        pose.inverse[i] = pose.inertia[i]
    invert(pose.inverse, n)
    bound_drift(arm, pose)


def anticipate(arm: Arm, pose: Pose) -> None:
    """Count the velocity that a command adds in half of its period as inertia."""
    for at in range(arm.count * arm.count):
        pose.inertia[at] += 0.5 * arm.period * pose.by_velocity[at]


def bound_drift(arm: Arm, pose: Pose) -> None:
    """Bound the error from efforts that were computed for another state, and from friction.

    They are computed for the position halfway through their time, and for the measured velocity
    with half a period of the command.
    A joint's own friction only slows it, so only that of the others counts.
    """
    n, delay, more = arm.count, arm.delay, CURVED + arm.rebound
    for i, joint in enumerate(arm.joints):
        moved = base = sensed = 0.0
        for j, other in enumerate(arm.joints):
            by_q = by_v = 0.0
            for k in range(n):
                by_q += pose.inverse[i * n + k] * pose.by_position[k * n + j]
                by_v += pose.inverse[i * n + k] * pose.by_velocity[k * n + j]
            noise = other.axis.design.velocity_error
            moved += 0.5 * delay * by_q * pose.at_velocity[j]
            base += abs(by_q) * (other.axis.design.position_error + delay * noise)
            base += abs(pose.inverse[i * n + j]) * other.coulomb if i != j else 0.0
            sensed += abs(by_v) * noise
            pose.error_slope[i * n + j] = more * delay * (abs(by_v) + 0.5 * delay * abs(by_q))
        pose.error_moving[i] = more * abs(moved)
        pose.error_base[i] = joint.declared + more * (base + sensed + abs(moved))


def bound_error(arm: Arm, pose: Pose, opposing: bool) -> None:
    """Set `unknown`, for commands of the sizes in `spare`, and with it added if `opposing`.

    The error adds to the acceleration that causes it. Starting from the design's cap on it, each
    round can only tighten a bound that holds.
    """
    n, late = arm.count, 1.0 - 0.5 * arm.period / arm.delay
    for i, joint in enumerate(arm.joints):
        pose.unknown[i] = joint.axis.design.disturbance
    for _ in range(3):
        for i in range(n):
            total = pose.error_base[i]
            for j in range(n):
                error = pose.unknown[j] + pose.swaying[j]
                command = arm.spare[j] + error if opposing else arm.spare[j]
                total += pose.error_slope[i * n + j] * (late * command + error)
            pose.unknown[i] = total


def effort_at(arm: Arm, pose: Pose, i: int) -> float:
    """Return a joint's effort for the accelerations in `trial`."""
    total = pose.bias[i]
    for j in range(arm.count):
        total += pose.inertia[i * arm.count + j] * arm.trial[j]
    return total
