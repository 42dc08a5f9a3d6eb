"""The numbers that an arm's limit works on. Only the constants outlive a tick.

Vectors have a value for each joint, in the order of `Arm.joints`. Matrices are stored by rows.
"""

from __future__ import annotations

from typing import Any

from lift_control.law.axis import Axis
from lift_control.law.stop.limit import Doubles

EFFORT_SHARE = 0.98  # What a new stop may count on. The rest is for when it is checked again.


class Joint:
    """What the arm knows of one axis."""

    axis: Axis
    most_effort: float = 0.0
    heaviest: float = 0.0  # The most that gravity takes in any pose.
    rotor: float = 0.0
    viscous: float = 0.0
    coulomb: float = 0.0
    declared: float = 0.0  # uncertainty.acceleration,
    waived: float = 0.0  # and the part of it that uncertainty.concurrent lets go.
    # Worked out at each tick.
    least: float = 0.0  # The range of its brakes.
    most: float = 0.0
    heading: float = 0.0  # Its velocity once the last command has acted.
    threat: float = 0.0  # From 0 to 1, how near a limit is. The sign is that of the limit.
    share_up: float = 0.0  # Its brakes are these speeds, times a rate that all joints share.
    share_down: float = 0.0
    needs_up: float = 0.0  # The brakes that it cannot do without.
    needs_down: float = 0.0
    tolerated: float = 0.0  # By how much its disturbance may pass the cap.


class Pose:
    """The dynamics about one state."""

    # The state, for the model to read.
    at_position: Doubles
    at_velocity: Doubles
    at_acceleration: Doubles
    # What the model writes: the links' efforts, and their derivatives.
    bias: Doubles  # `absorb` leaves those that it takes not to accelerate.
    by_position: Doubles
    by_velocity: Doubles
    inertia: Doubles
    # Of the payload's link, in its own frame.
    jacobian: Doubles  # Three rows for its origin, and three for its rotation.
    rotation: Doubles  # From that frame to the root's.
    motion: Doubles  # Acceleration, angular acceleration and angular velocity.
    # Derived from those.
    inverse: Doubles
    yielding: Doubles  # The jacobian times that inverse: how each joint answers a wrench.
    gravity: Doubles
    lengths: Doubles  # Of each joint's two parts of the jacobian, and then of `yielding`.
    lightened: Doubles  # What the link's origin gains in acceleration, without the model's payload.
    mobility: Doubles  # The root of each joint's inverse inertia, without it too.
    sagging: Doubles  # What the payload can add to an acceleration at rest.
    sway_slope: Doubles  # What more it can add for each unit of a command, if a limit is near.
    weight_slope: Doubles  # The same for the efforts that it takes.
    error_base: Doubles  # The error in acceleration is at most error_base + error_slope |a|.
    error_slope: Doubles
    error_moving: Doubles  # The part of the former that comes with speed.
    bulge_low: Doubles  # How far the efforts pass those here, on the way to the next pose or from
    bulge_high: Doubles  # the last.
    # For the latest stop or command.
    load_low: Doubles
    load_high: Doubles
    unknown: Doubles  # The error in acceleration, the payload aside,
    swaying: Doubles  # what the payload can add to that,
    weight: Doubles  # and the efforts that it can take.

    def __init__(self, count: int, zeros: Any) -> None:
        square = count * count
        self.at_position, self.at_velocity = zeros(count), zeros(count)
        self.at_acceleration, self.bias, self.gravity = zeros(count), zeros(count), zeros(count)
        self.by_position, self.by_velocity = zeros(square), zeros(square)
        self.inertia, self.inverse, self.error_slope = zeros(square), zeros(square), zeros(square)
        self.jacobian, self.yielding, self.motion = zeros(6 * count), zeros(6 * count), zeros(9)
        self.rotation, self.lengths = zeros(9), zeros(4 * count)
        self.lightened, self.mobility, self.sagging = zeros(9), zeros(count), zeros(count)
        self.sway_slope, self.weight_slope = zeros(square), zeros(square)
        self.bulge_low, self.bulge_high = zeros(count), zeros(count)
        self.error_base, self.error_moving = zeros(count), zeros(count)
        self.load_low, self.load_high = zeros(count), zeros(count)
        self.unknown, self.swaying, self.weight = zeros(count), zeros(count), zeros(count)


class Arm:
    """The joints, and the poses at which a tick looks."""

    joints: list[Joint]
    count: int = 0
    stop_poses: list[Pose]  # Along the stop, the present one first.
    present: Pose
    destination: Pose
    period: float = 0.0
    delay: float = 0.0  # The longest that a command is behind the state which it was made for.
    crawl: float = 0.0  # Below this share of the speeds, the design has checked every pose.
    straight: bool = False  # The efforts are what limits a move, so they are shared along a line.
    # The payload. The model has half of its mass at the link's origin.
    falling: float = 0.0  # The acceleration of gravity.
    half_mass: float = 0.0
    radius: float = 0.0
    rebound: float = 0.0  # For what a first-order bound on its effect leaves out.
    # Worked out at each tick.
    speed_share: float = 1.0
    relenting: bool = False  # The arm is stopping, and may draw on what it has in reserve.
    conceding: bool = False  # No stop passes.
    threatened: bool = False  # Some joint is near a limit.
    trial: Doubles  # Accelerations to try,
    lows: Doubles  # or bounds on them.
    highs: Doubles
    spare: Doubles
    before: Doubles
    expected: Doubles  # The load that goes with those to try.
    wrench: Doubles  # As `Pose.motion`, for those accelerations and with gravity.
    regressor: Doubles  # Four for each joint: see `payload.py`.
    normal: Doubles

    def __init__(self, count: int, samples: int, zeros: Any) -> None:
        self.joints, self.count, self.stop_poses = [], count, []
        for _ in range(samples):
            self.stop_poses.append(Pose(count, zeros))
        self.present, self.destination = self.stop_poses[0], Pose(count, zeros)
        self.trial, self.lows, self.highs = zeros(count), zeros(count), zeros(count)
        self.spare, self.before, self.wrench = zeros(max(count, 4)), zeros(count), zeros(9)
        self.regressor, self.normal, self.expected = zeros(4 * count), zeros(16), zeros(count)
