"""The efforts of an arm, as a limit for the check of the stop."""

from __future__ import annotations

from math import inf
from typing import Any

from lift_control.law.admit import jerk_window
from lift_control.law.arm.brakes import propose, stand, tolerance
from lift_control.law.arm.demand import bound_bulges, sample_time, stop_margin
from lift_control.law.arm.guide import aim_at_goal, fit_plan, foresee, set_speeds, share_out
from lift_control.law.arm.parts import Arm, Joint, Pose
from lift_control.law.arm.payload import absorb_link, carry, sway
from lift_control.law.arm.pose import absorb, anticipate, bound_error, effort_at
from lift_control.law.axis import Axis
from lift_control.law.codes import ACTUATOR, BLIND, RECOVERING
from lift_control.law.memory import Tick
from lift_control.law.stop.limit import Limit
from lift_control.law.stop.tube import first_braking, furthest
from lift_control.law.stopping import clip

_WILD = 10.0  # Times max_velocity: a faster sample is a fault, and must not overflow the model.
_UNSPENT = 0.1  # Of the efforts and the caps: what braking harder than a stop leaves.
_BEYOND_CAP = 1.1  # Where even rest passes the cap, a crawl may pass that by this factor.


def take_in(arm: Arm, pose: Pose) -> None:
    """Derive what the tick needs from what the model has written."""
    absorb(arm, pose)
    if arm.half_mass > 0.0:
        absorb_link(arm, pose)


def command_error(arm: Arm, share: float) -> None:
    """Bound the present disturbance, for a share of the issued commands and those on their way."""
    for i, joint in enumerate(arm.joints):
        axis = joint.axis
        arm.trial[i] = share * axis.applied
        arm.spare[i] = share * max(abs(axis.applied), axis.peak_high, -axis.peak_low)
    sway(arm, arm.present)
    bound_error(arm, arm.present, False)


def command_margin(arm: Arm, capped_too: bool) -> float:
    """Return the least share that the command leaves of an effort, or of a disturbance's cap."""
    pose, least = arm.present, inf
    command_error(arm, 0.0)
    for i in range(arm.count):
        arm.highs[i] = _BEYOND_CAP * (pose.unknown[i] + pose.swaying[i])
    command_error(arm, 1.0)
    for i, joint in enumerate(arm.joints):
        least = min(least, 1.0 - abs(effort_at(arm, pose, i)) / joint.most_effort)
        cap = max(joint.axis.design.disturbance + joint.tolerated, arm.highs[i])
        if capped_too:
            least = min(least, 1.0 - (pose.unknown[i] + pose.swaying[i]) / cap)
    return least


def shorten(arm: Arm) -> bool:
    """Move `highs` toward `trial` until the efforts suffice, or return False if they never do."""
    n, pose, share = arm.count, arm.present, 1.0
    for i, joint in enumerate(arm.joints):
        start, change = effort_at(arm, pose, i), 0.0
        if abs(start) > joint.most_effort:
            return False
        for j in range(n):
            change += pose.inertia[i * n + j] * (arm.highs[j] - arm.trial[j])
        room = joint.most_effort - (start if change > 0.0 else -start)
        share = min(share, room / max(abs(change), 1e-30))
    for j in range(n):
        arm.trial[j] += share * (arm.highs[j] - arm.trial[j])
    return True


def refuge(joint: Joint, leg: int, kept: float) -> float:
    """Return the acceleration at which a leg of `make_do` ends."""
    axis, a = joint.axis, kept * joint.axis.last_acceleration if leg == 0 else 0.0
    doubt = axis.opposed - (joint.waived if leg > 1 else 0.0)
    if leg < 3:
        a = clip(
            a, min(axis.floor, axis.brake_down + doubt), max(axis.ceiling, -axis.brake_up - doubt)
        )
    low, high = jerk_window(axis)
    return clip(a, low, high) if leg == 0 else a


def make_do(arm: Arm) -> bool:
    """Shorten the accelerations in `trial` to the efforts. Tell if every other limit still holds.

    They give up what no interval asks for, at first within max_jerk. Then goes what
    uncertainty.concurrent lets go, and only then braking. No effort is clipped on its own while
    the arm can hold itself.
    """
    n, pose, kept = arm.count, arm.present, 0.0
    for joint in arm.joints:  # The least share of the last accelerations that max_jerk allows.
        low, high = jerk_window(joint.axis)
        if low > 0.0 or high < 0.0:
            kept = max(kept, clip(0.0, low, high) / joint.axis.last_acceleration)
    for leg in range(4):
        for i, joint in enumerate(arm.joints):
            arm.highs[i], arm.trial[i] = arm.trial[i], refuge(joint, leg, kept)
        if shorten(arm):
            return leg == 0
    for i, joint in enumerate(arm.joints):  # Oppose as much of the load as possible.
        arm.trial[i] = joint.axis.applied
    for i, joint in enumerate(arm.joints):
        effort = clip(effort_at(arm, pose, i), -joint.most_effort, joint.most_effort)
        arm.spare[i] = effort - pose.bias[i]
    for i in range(n):
        arm.trial[i] = 0.0
        for j in range(n):
            arm.trial[i] += pose.inverse[i * n + j] * arm.spare[j]
    return False


class Efforts(Limit):
    """`source` writes the dynamics at each pose."""

    arm: Arm

    def __init__(self, arm: Arm, source: Any) -> None:
        self.arm, self.source = arm, source

    def locate(self, tick: Tick, axes: list[Axis]) -> None:
        arm = self.arm
        stand(arm)
        aim_at_goal(arm)
        for k, pose in enumerate(arm.stop_poses):
            t = sample_time(arm, k)
            for i, joint in enumerate(arm.joints):
                axis = joint.axis
                q, v, a = 0.5 * arm.delay * axis.seen_velocity, axis.seen_velocity, axis.last
                if k:
                    ahead, fastest = furthest(axis, 1.0, t)
                    behind, slowest = furthest(axis, -1.0, t)
                    q, v = 0.5 * (ahead - behind), 0.5 * (fastest - slowest)
                    a = first_braking(axis, axis.kept_up, axis.kept_down)
                pose.at_position[i] = axis.seen_position + q
                wild = _WILD * axis.design.max_velocity
                pose.at_velocity[i] = clip(v, -wild, wild)
                pose.at_acceleration[i] = clip(a, -axis.design.reach, axis.design.reach)

    def survey(self, tick: Tick, axes: list[Axis]) -> None:
        for pose in self.arm.stop_poses:
            take_in(self.arm, pose)
        bound_bulges(self.arm)
        anticipate(self.arm, self.arm.present)
        propose(tick, self.arm)
        set_speeds(tick, self.arm)

    def allot(self, tick: Tick, axes: list[Axis]) -> None:
        take_in(self.arm, self.arm.destination)
        share_out(tick, self.arm, axes)

    def steer(self, tick: Tick, axes: list[Axis]) -> None:
        fit_plan(tick, self.arm)
        foresee(tick, self.arm)
        set_speeds(tick, self.arm)

    def margin(self, tick: Tick, axes: list[Axis]) -> float:
        arm, lost, crawling = self.arm, False, inf
        for axis in axes:
            lost = lost or axis.mode == RECOVERING
            speed = abs(axis.seen_velocity + arm.delay * (axis.applied + axis.load))
            speed -= 2.0 * axis.design.velocity_error
            crawling = min(crawling, arm.crawl - speed / axis.design.speed)
        if lost:  # There is no verified stop to keep, and the axis brakes as hard as it can.
            return command_margin(arm, False)
        if arm.relenting:
            for joint in arm.joints:
                up, down = tolerance(arm, joint.axis, 1.0), tolerance(arm, joint.axis, -1.0)
                joint.tolerated = min(up, down)
        if arm.conceding:
            return command_margin(arm, True) - _UNSPENT
        stop = stop_margin(arm)
        return min(command_margin(arm, True), max(stop, crawling))

    def oppose(self, tick: Tick, axes: list[Axis]) -> None:
        arm, pose = self.arm, self.arm.present
        command_error(arm, 1.0)
        for i, joint in enumerate(arm.joints):  # What the stop is to achieve, whatever that takes.
            arm.trial[i] = first_braking(joint.axis, joint.axis.kept_up, joint.axis.kept_down)
        carry(tick, arm)
        for i, joint in enumerate(arm.joints):
            axis = joint.axis
            axis.opposed = min(pose.unknown[i] + pose.swaying[i], axis.design.disturbance)
            axis.doubted = pose.swaying[i]
            axis.presumed = arm.expected[i]

    def relent(self, tick: Tick) -> bool:
        self.arm.relenting = True
        return True

    def concede(self, tick: Tick) -> None:
        self.arm.conceding = True

    def finish(self, tick: Tick, axes: list[Axis]) -> None:
        arm, fits, sure = self.arm, True, True
        for i, joint in enumerate(arm.joints):
            arm.trial[i] = joint.axis.applied
        for i, joint in enumerate(arm.joints):
            fits = fits and abs(effort_at(arm, arm.present, i)) <= joint.most_effort
        if not fits:
            sure = make_do(arm)
        for i, joint in enumerate(arm.joints):
            axis, effort = joint.axis, effort_at(arm, arm.present, i)
            axis.command = axis.effort = clip(effort, -joint.most_effort, joint.most_effort)
            if arm.trial[i] != axis.applied:
                axis.withheld += arm.trial[i] - axis.applied
                axis.applied, axis.acceleration, axis.binding = arm.trial[i], arm.trial[i], ACTUATOR
                axis.mode = axis.mode if sure or axis.mode >= BLIND else RECOVERING
