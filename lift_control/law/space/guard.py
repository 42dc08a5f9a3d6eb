"""The workspace as one of the limits that the check of the stop keeps."""

from __future__ import annotations

from lift_control.law.admit import trusted
from lift_control.law.axis import Axis
from lift_control.law.codes import CAGED, FOLLOW, PARK, PARTLY_CAGED, UNCAGED
from lift_control.law.memory import Tick
from lift_control.law.space.cage import Cage, cage_ceiling, fit_cage, true_speeds, widened
from lift_control.law.space.leaving import closes, set_drifts, too_near
from lift_control.law.space.scene import (
    Scene,
    in_play,
    nearest_pair,
    pose_scene,
    share_lost,
    speed_share,
    sweep_solids,
)
from lift_control.law.space.shapes import FINE
from lift_control.law.space.steering import Guide, steer_plans
from lift_control.law.stop.limit import Limit
from lift_control.law.stopping import clip

_ROUNDED = 1e-9  # Every margin is this much less than computed.
_CLOSED = 1e-6  # Metres: no gap.


class Guard(Limit):
    """A candidate passes if its own cage is clear. If none does, the last clear cage stays."""

    scene: Scene  # At the measured pose,
    ahead_of: Scene  # and at the planned one.
    cages: list[Cage]  # In the order of the frames, as are the guides.
    guides: list[Guide]
    lenient: bool = False  # No cage holds, so a pair may be too near to be sure of even at rest.
    excused: bool = False  # One was, for a candidate of this tick that does not close its gap.
    retreated: bool = False

    def survey(self, tick: Tick, axes: list[Axis]) -> None:
        self.retreated = self.excused = False
        for frame in self.scene.frames:
            axis = axes[frame.index]
            frame.q, error = axis.seen_position, axis.design.position_error + _ROUNDED
            inside = axis.cage_low - error <= frame.q <= axis.cage_high + error
            if tick.restart or not (inside and (trusted(tick, axis) or tick.task == PARK)):
                tick.caged = UNCAGED
        self.lenient = tick.caged != CAGED
        pose_scene(self.scene)
        tick.nearest, tick.distance = nearest_pair(self.scene)

    def allot(self, tick: Tick, axes: list[Axis]) -> None:
        for guide in self.guides:
            guide.habit.before = guide.cage.axis.planned_acceleration

    def steer(self, tick: Tick, axes: list[Axis]) -> None:
        tick.obstacle = -1
        if tick.task <= FOLLOW:  # Otherwise every axis is braking already.
            tick.obstacle = steer_plans(tick, self.ahead_of, self.guides)

    def margin(self, tick: Tick, axes: list[Axis]) -> float:
        left = 1.0 if self.retreated else self.cage_margin_left()
        if (
            self.excused and tick.caged == CAGED
        ):  # So that its record is decided again as leniently.
            tick.caged = PARTLY_CAGED
        return left

    def cage_margin_left(self) -> float:
        """Fit a cage to each issued command, and return the least share of a gap they leave."""
        spare = False
        for i, cage in enumerate(self.cages):
            fit_cage(cage)
            frame, spare = self.scene.frames[i], spare or cage.spare > 0.0
            frame.slowest, frame.fastest = true_speeds(cage)
        most = self.least_share(spare, False)
        if most > 1.0 and self.lenient:
            set_drifts(self.scene, self.cages)
            most = self.least_share(spare, True)
        return 1.0 - most

    def least_share(self, spare: bool, excusing: bool) -> float:
        """Place the cages, and return their `worst_share`."""
        for frame in self.scene.frames:
            frame.dear_up = frame.dear_down = 1.0
        most = self.worst_share(excusing)
        if most > 1.0 and spare:  # Put each cage's spare width on the side that costs less.
            for pair in self.scene.pairs:
                if pair.stage == FINE:
                    for lever in pair.levers:
                        lever.frame.dear_up = max(lever.frame.dear_up, lever.rise)
                        lever.frame.dear_down = max(lever.frame.dear_down, lever.fall)
            most = self.worst_share(excusing)
        return most

    def worst_share(self, excusing: bool) -> float:
        """Return the most that the cages take of any gap or speed limit."""
        scene, most = self.scene, 0.0
        for i, cage in enumerate(self.cages):
            frame = scene.frames[i]
            low, high = widened(cage, frame.dear_down / (frame.dear_down + frame.dear_up))
            frame.up, frame.down = max(0.0, high - frame.q), max(0.0, frame.q - low)
        sweep_solids(scene)
        for pair in scene.pairs:
            if in_play(scene, pair):
                share = share_lost(pair) + (2.0 if pair.gap < _CLOSED else 0.0)
                near = excusing and share > 1.0 and (pair.gap < _CLOSED or too_near(pair))
                if near and not closes(pair):
                    self.excused = True
                else:
                    most = max(most, share)
        for tip in scene.tips:
            most = max(most, speed_share(tip))
        return most + _ROUNDED

    def retreat(self, tick: Tick, axes: list[Axis]) -> bool:
        if self.latest >= 0.0:  # The meek command has a cage, and it is another limit that objects.
            self.approve(tick)
        else:
            self.retreated = True
        for cage in self.cages:
            axis = cage.axis
            axis.bold_up, axis.bold_down = axis.kept_up, axis.kept_down
            if tick.caged != CAGED:  # There is no cage, or one that reaches past an excused pair.
                axis.bold = axis.meek
            if tick.caged == UNCAGED:
                continue
            cage.low, cage.high, cage.reach = axis.cage_low, axis.cage_high, axis.cage_reach
            cage.slow, cage.fast = axis.cage_slow, axis.cage_fast
            low = axis.output_for(-cage_ceiling(cage, -1.0))
            high = axis.output_for(cage_ceiling(cage, 1.0))
            axis.meek, axis.bold = clip(axis.meek, low, high), clip(axis.bold, low, high)
            axis.floor, axis.ceiling = clip(axis.floor, low, high), clip(axis.ceiling, low, high)
        return self.retreated

    def approve(self, tick: Tick) -> None:
        if self.retreated:
            return
        tick.caged = PARTLY_CAGED if self.excused else CAGED
        for i, cage in enumerate(self.cages):
            axis, frame = cage.axis, self.scene.frames[i]
            axis.cage_low, axis.cage_high = frame.q - frame.down, frame.q + frame.up
            axis.cage_reach, axis.cage_slow, axis.cage_fast = cage.reach, cage.slow, cage.fast

    def renew_cages(self, tick: Tick) -> None:
        """Forget a cage from other settings, and try for one that holds the command last sent."""
        tick.caged, self.lenient, self.retreated = UNCAGED, True, False
        self.excused = False
        if self.cage_margin_left() >= 0.0:
            self.approve(tick)
