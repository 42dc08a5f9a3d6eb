"""Questions about a scene from outside the tick. Positions are in the order of `joints`."""

from __future__ import annotations

from math import sqrt

from lift_control.law.codes import UNLIMITED
from lift_control.law.memory import Tick
from lift_control.law.space.distance import separate
from lift_control.law.space.guard import Guard
from lift_control.law.space.scene import (
    Scene,
    in_play,
    nearest_pair,
    pose_scene,
    share_lost,
    spare_gap,
    speed_share,
    sweep_solids,
    weigh_ball,
)
from lift_control.law.space.slide import (
    STANDOFF,
    choose_havens,
    opening_by_wishes,
    speed_for,
    stay_in_haven,
    wish_for,
)
from lift_control.law.space.steering import Guide, set_pace, within_speed
from lift_control.law.stop.limit import Doubles

_PATH_PACE = 0.8  # A path keeps to this share of the speed at which the plan would step in.
_PATH_END = 1e-3  # Metres: it ends this far short of where a plan would rest,
_GLANCING = 1e-4  # unless it approaches by less than this for each unit of the joints' motion.
_LEAVING = 0.2  # A path leads out if this share of what its joints do to a gap is left to open it.
_CRAWLING = 0.1  # Its joints' speeds may then add up to this.
_PACINGS = 4


class Probe:
    """A scene of its own."""

    scene: Scene
    guides: list[Guide]
    number: int = -1  # The pair or the point behind the last answer.

    def move(self, q: Doubles) -> None:
        """Take up a pose."""
        for frame in self.scene.frames:
            frame.q = q[frame.index]
        pose_scene(self.scene)

    def least_distance(self) -> float:
        """Return the least distance of any pair. It is negative where they overlap."""
        self.number, least = nearest_pair(self.scene)
        return least

    def measure_all(self, within: Doubles, distances: Doubles) -> None:
        """Write down each pair's distance, or a lower bound on it that is above its `within`."""
        for pair in self.scene.pairs:
            if pair.gap + pair.clearance <= within[pair.number]:
                separate(self.scene.simplex, pair)
            distances[pair.number] = pair.gap + pair.clearance

    def widest_resting_gap(self) -> float:
        """Return the most that any pair needs of its gap while the axes rest."""
        most = 0.0
        for pair in self.scene.pairs:
            weigh_ball(pair)
            most = max(most, pair.resting_gap)
        return most

    def measure_speeds(self, slowest: Doubles, fastest: Doubles, speeds: Doubles) -> None:
        """Write down the most speed of each limited point, for velocities in these ranges."""
        for frame in self.scene.frames:
            frame.up, frame.down = 0.0, 0.0
            frame.slowest, frame.fastest = slowest[frame.index], fastest[frame.index]
        for i, tip in enumerate(self.scene.tips):
            speeds[i] = speed_share(tip) * tip.top_speed

    def doubtful_joint(self, halves: Doubles) -> int:
        """Return the joint to split a box at, -1 if the box is clear, or -2 if the pose is not."""
        scene, index, most = self.scene, -1, 0.0
        for frame in scene.frames:
            frame.up = frame.down = halves[frame.index]
        sweep_solids(scene)
        for pair in scene.pairs:
            if in_play(scene, pair):
                if pair.gap < _GLANCING:
                    return -2
                if share_lost(pair) > 1.0:
                    for lever in pair.levers:
                        if lever.frame.up * (lever.arm + lever.tilt * pair.mover.bound) > most:
                            most = lever.frame.up * (lever.arm + lever.tilt * pair.mover.bound)
                            index = lever.frame.index
        return index

    def path_rate(self, slope: Doubles, most: float) -> float:
        """Return how fast a path through the pose may run, up to `most`. 0 ends it, at `number`."""
        scene, size = self.scene, 0.0
        for guide in self.guides:
            guide.habit.asked = most / _PATH_PACE * slope[guide.frame.index]
            size += abs(slope[guide.frame.index])
        _tip, scale = within_speed(scene, self.guides)
        self.stride(scale)
        choose_havens(scene)
        sweep_solids(scene)
        for pair in scene.pairs:
            if pair.haven >= 0 and stay_in_haven(pair):
                scale = self.stride(self.scale_within(1.0))
            if not in_play(scene, pair):
                continue
            leeway, opening, turmoil = spare_gap(scene, pair) - STANDOFF, 0.0, 0.0
            for lever in pair.levers:
                opening += lever.opening * slope[lever.frame.index]
                turmoil += abs(lever.opening * slope[lever.frame.index])
            if leeway < 0.0 and opening > _LEAVING * turmoil:  # It leads out, so it may crawl.
                scale = self.stride(min(scale, _CRAWLING / (most * size)))
                continue
            approaching = opening < -_GLANCING * size
            if approaching and leeway < _PATH_END:
                self.number = pair.number
                return 0.0
            for turn in range(_PACINGS):
                lost = -opening_by_wishes(pair) / leeway if approaching else 0.0
                lost = max(lost, share_lost(pair))
                if lost <= 1.0:
                    break
                # The loss grows as the box or its square, so only the last step may go too far.
                scale = self.stride(self.scale_within(sqrt(lost) if turn + 1 < _PACINGS else lost))
            if scale < 1.0 and scale * most * size < _GLANCING and leeway < 0.0:
                self.number = pair.number
                return 0.0
        return scale * most

    def stride(self, scale: float) -> float:
        """Set the box and the wishes for a share of the asked velocities, and return that share."""
        for guide in self.guides:
            set_pace(guide, scale * guide.habit.asked)
            guide.frame.wish = wish_for(guide.frame.up - guide.frame.down)
        return scale

    def scale_within(self, shrink: float) -> float:
        """Return the share of the asked velocities whose box is this many times smaller."""
        scale = UNLIMITED
        for guide in self.guides:
            stride = (guide.frame.up - guide.frame.down) / shrink
            if stride != 0.0:
                scale = min(scale, speed_for(guide.habit, stride) / guide.habit.asked)
        return min(scale, 1.0)

    def renew(self, guard: Guard, tick: Tick) -> None:
        """Put a cage in force for the command that was last sent, or none if that is not clear."""
        guard.renew_cages(tick)
