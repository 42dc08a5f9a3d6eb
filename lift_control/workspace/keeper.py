"""A controller's workspace: its part of the law, and the words for what that does."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from typing import Any

from lift_control.config import Config
from lift_control.controller.step import Step
from lift_control.errors import ConfigError, GuaranteeError
from lift_control.law.backend import Backend
from lift_control.law.codes import CAGED, FOLLOW
from lift_control.law.design import AxisDesign, Tuning
from lift_control.law.interfaces.response import response
from lift_control.law.space.cage import Cage, cage_at_rest, true_speeds
from lift_control.law.space.guard import Guard
from lift_control.law.space.probe import Probe
from lift_control.law.space.slide import STANDOFF, Habit
from lift_control.law.space.steering import PLAN_BRAKE, Guide
from lift_control.law.tick import Law
from lift_control.workspace.assembly import poses
from lift_control.workspace.cover import ROOT
from lift_control.workspace.layout import assembled

# A plan takes up a velocity with a time constant of this many reaction times, or for a drive of this
# many seconds. It holds a velocity for this many of those, which damps its approach.
_REACTIONS, _DRIVE_LAG, _NOTICE = 1.6, 0.02, 3.0
_TRAILING = 1.3  # A position drive's cage reaches back by this many of its reaction times.
_POSES = 50
_IDLE_SHARE = 0.8  # Of a speed limit: the most that the uncertainty at rest may take.
_STUCK = 2e-3  # Of a joint's speed: below this, a plan that is held back has stopped.


class Keeper:
    """`guard` goes among the law's limits."""

    def __init__(
        self, config: Config, designs: Sequence[AxisDesign], backend: Backend, axes: Sequence[Any]
    ) -> None:
        workspace = config.workspace
        assert workspace is not None
        if any(design.discrete for design in designs):
            raise ConfigError('A workspace needs a model that exists between the samples.')
        self._designs, self._workspace, self._axes = designs, workspace, axes
        self.assembly = assembly = assembled(workspace, backend)
        self._cages = [_resting(config, i, axis) for i, axis in enumerate(Law([*designs], None).axes)]
        scene, ahead = assembly.scene(), self._planner()
        self.guard = assembly.make(Guard, scene=scene, ahead_of=ahead.scene, guides=ahead.guides)
        self.guard.source, self.guard.cages = None, [self._cage(f.index) for f in scene.frames]
        for frame in scene.frames:
            frame.resting_room = self._room(frame.index)
        self._paths, self._measures = self._planner(), assembly.probe()
        self.warnings = [*workspace.cover.warnings, *assembly.warnings]
        self.notes = [*workspace.cover.notes, *assembly.notes]
        self._check_speeds()
        self.glance = 0.5 * min(_timing(design)[1] for design in designs)  # Seconds of a path.

    def _room(self, index: int) -> float:
        """Return how far a cage at rest reaches from the measured position."""
        design = self._designs[index]
        return 0.5 * self._cages[index].high + (0.0 if design.closed else design.position_error)

    def _cage(self, index: int) -> Any:
        ringing, hurry, gain = (getattr(self._cages[index], k) for k in ('ringing', 'hurry', 'gain'))
        axis = self._axes[index]
        return self.assembly.make(Cage, axis=axis, ringing=ringing, hurry=hurry, gain=gain)

    def _planner(self) -> Any:
        probe = self.assembly.make(Probe, scene=self.assembly.scene())
        guides, probe.scene.wary = [], True
        for frame in probe.scene.frames:
            design, cage = self._designs[frame.index], self._cages[frame.index]
            frame.resting_room = self._room(frame.index) + 1.5 * design.position_error
            habit, (lag, notice, least) = self.assembly.make(Habit), _timing(design)
            habit.lag, ringing = lag, 2.0 * cage.ringing
            habit.notice, habit.least_notice = notice + ringing, least + ringing
            habit.brake = PLAN_BRAKE * min(design.ease * design.brake, design.plan_reach)
            habit.jerk, habit.idle = design.plan_jerk, cage.fast
            guides.append(
                self.assembly.make(Guide, frame=frame, habit=habit, cage=self._cage(frame.index))
            )
        probe.guides = guides
        return probe

    def _check_speeds(self) -> None:
        """Refuse a speed limit that the joints could break while they try to stand still."""
        probe, links = self._measures, self.assembly.speeds
        idle, speeds = [true_speeds(cage)[1] for cage in self._cages], array('d', links.values())
        worst = [0.0] * len(links)
        for pose in poses(self._workspace.ranges, _POSES) if links else ():
            probe.move(pose)
            probe.measure_speeds(array('d', [-each for each in idle]), array('d', idle), speeds)
            worst = list(map(max, worst, speeds))
        for (link, limit), speed in zip(links.items(), worst, strict=True):
            if speed > _IDLE_SHARE * limit:
                raise GuaranteeError(
                    f'workspace.max_speed.{link} is {limit:g}, but the margins for sensor error, '
                    f'disturbance and max_jerk take {speed:.3g} m/s of it. Raise it or update_rate, '
                    'or lower uncertainty.latency, .velocity or .acceleration.'
                )

    def summary(self) -> dict[str, Any]:
        """Return what `check` says, in m."""
        workspace, links = self._workspace, dict[str, dict[str, Any]]()
        for hull in workspace.cover.hulls:
            link = links.setdefault(hull.link, {'hulls': 0, 'points': 0, 'added': 0, 'hollow': 0})
            link['hulls'] += 1
            link['points'] += len(hull.points) // 3
            link['added'] = max(link['added'], hull.added)
            link['hollow'] = max(link['hollow'], hull.hollow)
            link['moves'] = hull.joint != ROOT
        return {
            'frame': workspace.cover.root,
            'zones': [zone.label for zone in workspace.zones],
            'max_speed': workspace.speeds,
            'clearance': workspace.clearance,
            'standoff': self.standoff(),
            'links': links,
        }

    def standoff(self) -> float:
        """Return how far beyond the clearance a cover rests from a wall, in the worst sampled pose."""
        probe, most = self._paths, 0.0
        for pose in poses(self._workspace.ranges, _POSES):
            probe.move(pose)
            most = max(most, probe.widest_resting_gap())
        return most + STANDOFF

    def path_rate(self, position: Sequence[float], slope: Sequence[float], most: float) -> float:
        """Return how fast a path may run here, up to `most`. It is 0 where `obstruction` ends it."""
        self._paths.move(array('d', position))
        return float(self._paths.path_rate(array('d', slope), most))

    def obstruction(self) -> str:
        """Name the pair that has just ended a path."""
        return '{} into {}'.format(*self.assembly.names(self._paths.number))

    def renew(self, tick: Any) -> None:
        """Give the command that was last sent a cage under these settings, if one is clear."""
        self._measures.renew(self.guard, tick)

    def nearest(self, step: Step) -> str:
        """Say what is nearest to what."""
        if not 0 <= step.nearest < len(self.assembly.pairs):
            return ''
        link, other = self.assembly.names(int(step.nearest))
        if step.distance < 0.0:
            return f'{link} is {-step.distance:.4f} m past {other}'
        return f'{link} is {step.distance:.4f} m from {other}'

    def segment(self, position: Sequence[float]) -> list[list[float]]:
        """Return the two nearest points at a pose, if there is a pair."""
        probe = self._measures
        probe.move(array('d', position))
        distance = probe.least_distance()
        if probe.number < 0:
            return []
        pair = probe.scene.pairs[probe.number]
        rows = list(zip((pair.px, pair.py, pair.pz), (pair.nx, pair.ny, pair.nz), strict=True))
        return [[p - (pair.mover.radius + way) * n for p, n in rows] for way in (0.0, distance)]

    def violated(self, step: Step) -> bool:
        """Tell whether the measured pose is past the clearance, with no cage to say otherwise."""
        if step.caged == CAGED or not 0 <= step.nearest < len(self.assembly.pairs):
            return False
        return bool(step.distance < self.assembly.clearance_of(int(step.nearest)))

    def exposure(self, step: Step) -> str:
        """Say why the workspace is not guaranteed at a tick, if it is not."""
        if step.caged == CAGED or step.halt != 'none':  # A halt has its own words.
            return ''
        if self.violated(step):
            return (
                f'The workspace is violated: {self.nearest(step)}, and workspace.clearance is '
                f'{self._workspace.clearance:g}. Only motion that leads out is allowed.'
            )
        return (
            f'The workspace is not yet guaranteed: {self.nearest(step) or "a link moves"}, which is '
            'too near or too fast to be sure of. It may move away.'
        )

    def stuck(self, step: Step) -> str:
        """Say what keeps the axes from their reference, once they have come to rest against it."""
        if not 0 <= step.obstacle < len(self.assembly.pairs) or step.task > FOLLOW:
            return ''
        rows = zip(step.planned_velocity, step.planned_acceleration, self._designs, strict=True)
        if any(abs(v) + abs(a) * _timing(axis)[1] > _STUCK * axis.speed for v, a, axis in rows):
            return ''
        link, other = self.assembly.names(int(step.obstacle))
        return (
            f'Stuck short of the reference: {link} is held back by {other}. The workspace is a '
            'filter, not a planner, so send a reference that leads around it.'
        )


def _timing(design: AxisDesign) -> tuple[float, float, float]:
    """Return a plan's `lag`, `notice` and `least_notice`."""
    h, reaction = design.period, design.span + design.fading
    if design.dynamic:
        lag = max(2.0 * h, _REACTIONS * (reaction + design.latency * (design.max_jerk < math.inf)))
        return lag, _NOTICE * lag, 2.0 * lag
    lag = max(2.0 * h, _DRIVE_LAG)
    notice = lag + (design.edge_tail if design.closed else _TRAILING * reaction)
    return lag, max(_NOTICE * lag, notice), lag + design.lead + h if design.closed else notice


def _resting(config: Config, index: int, axis: Any) -> Cage:
    """Return an axis's cage at rest, which starts at 0, with what its drive adds to any cage."""
    design, cage = axis.design, Cage()
    axis.brake_up, axis.brake_down, cage.axis = design.brake_up, design.brake_down, axis
    if least := config.per_joint('model.drive_damping')[index]:
        most = config.per_joint('model.max_drive_damping', least)[index]
        drive = response(design, Tuning(damping=(least, most)))
        cage.gain, cage.ringing = drive.gain, 2.0 * drive.overshoot + drive.gain / drive.slowest
    if not design.closed:
        cage.hurry = max(1.0, (design.max_velocity - 2.0 * design.slip) / design.speed_bound)
    cage.high = cage_at_rest(cage)
    return cage
