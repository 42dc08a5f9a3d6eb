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
from lift_control.law.design import AxisDesign
from lift_control.law.space.cage import Cage
from lift_control.law.space.guard import Guard
from lift_control.law.space.probe import Probe
from lift_control.law.space.slide import STANDOFF, Habit
from lift_control.law.space.steering import Guide
from lift_control.workspace.assembly import poses
from lift_control.workspace.cover import ROOT
from lift_control.workspace.fitting import fitted
from lift_control.workspace.layout import assembled

_POSES = 50
_IDLE_SHARE = 0.8  # Of a speed limit: the most that the uncertainty at rest may take.
_LARGE_STANDOFF = 0.25  # Of the arm's length.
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
        self._fits = fits = fitted(config, designs)
        scene, ahead = assembly.scene(), self._planner()
        self.guard = assembly.make(Guard, scene=scene, ahead_of=ahead.scene, guides=ahead.guides)
        self.guard.source, self.guard.cages = None, [self._cage(f.index) for f in scene.frames]
        for frame in scene.frames:
            frame.resting_room = fits[frame.index].room
        self._paths, self._measures = self._planner(), assembly.probe()
        self.warnings = [*workspace.cover.warnings, *assembly.warnings]
        self.notes = [*workspace.cover.notes, *assembly.notes]
        self._check_speeds()
        self._check_standoff(config)
        self.glance = 0.5 * min(fit.habit['notice'] for fit in fits)  # Seconds of a path.

    def _cage(self, index: int) -> Any:
        return self.assembly.make(Cage, axis=self._axes[index], **self._fits[index].cage)

    def _planner(self) -> Any:
        make, scene, guides = self.assembly.make, self.assembly.scene(), []
        scene.wary = True
        for frame in scene.frames:
            fit = self._fits[frame.index]
            frame.resting_room, habit = fit.plan_room, make(Habit, **fit.habit)
            guides.append(make(Guide, frame=frame, habit=habit, cage=self._cage(frame.index)))
        return make(Probe, scene=scene, guides=guides)

    def _check_speeds(self) -> None:
        """Refuse a speed limit that the joints could break while they try to stand still."""
        probe, links = self._measures, self.assembly.speeds
        idle, speeds = [fit.idle_speed for fit in self._fits], array('d', links.values())
        worst = [0.0] * len(links)
        for pose in poses(self._workspace.ranges, _POSES) if links else ():
            probe.move(pose)
            probe.measure_speeds(array('d', [-each for each in idle]), array('d', idle), speeds)
            worst = list(map(max, worst, speeds))
        for (link, limit), speed in zip(links.items(), worst, strict=True):
            if speed > _IDLE_SHARE * limit:
                raise GuaranteeError(
                    f'workspace.max_speed.{link} is {limit:g}, but the margins for sensor error, '
                    f'disturbance and max_jerk take {speed:.3g} m/s of it. Raise it or '
                    'update_rate, or lower uncertainty.latency, .velocity or .acceleration.'
                )

    def _check_standoff(self, config: Config) -> None:
        """Refuse margins that would leave much of the arm's reach too near to be sure of."""
        workspace, standoff = self._workspace, self.standoff()
        size = workspace.cover.size(workspace.ranges)
        if standoff - STANDOFF <= _LARGE_STANDOFF * size:
            return
        slides = {joint.column for joint in workspace.cover.joints if joint.slides}
        rooms = [fit.plan_room * (1.0 if i in slides else size) for i, fit in enumerate(self._fits)]
        worst = rooms.index(max(rooms))
        joint, higher = config.joints[worst], ['update_rate']
        if config.limits[worst].max_jerk < math.inf:
            higher.insert(0, f'joint_limits.{joint}.max_jerk')
        lower = [f'model.{key}' for key in ('max_payload', 'payload_radius')]
        lower += [
            f'uncertainty.{key}' for key in ('acceleration', 'latency', 'velocity', 'position')
        ]
        lower = [key for key in lower if any(config.per_joint(key))]
        raise GuaranteeError(
            f'To be sure of the workspace even at rest, links would have to stay {standoff:.3g} m '
            f'away, which is over {_LARGE_STANDOFF:.0%} of an arm of {size:.3g} m. {joint} needs '
            f'the most room. Raise {" or ".join(higher)}'
            + (f', or lower {" or ".join(lower)}.' if lower else '.')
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
        """Return how far beyond the clearance a cover rests, in the worst sampled pose."""
        probe, most = self._paths, 0.0
        for pose in poses(self._workspace.ranges, _POSES):
            probe.move(pose)
            most = max(most, probe.widest_resting_gap())
        return most + STANDOFF

    def path_rate(self, position: Sequence[float], slope: Sequence[float], most: float) -> float:
        """Return how fast a path may run here, up to `most`. At an `obstruction` it is 0."""
        self._paths.move(array('d', position))
        return float(self._paths.path_rate(array('d', slope), most))

    def obstruction(self) -> str:
        """Name the pair that has just ended a path."""
        return '{} into {}'.format(*self.assembly.names(self._paths.number))

    def renew(self, tick: Any) -> None:
        """Give the command that was last sent a cage under these settings, if one is clear."""
        for axis, design in zip(self._axes, self._designs, strict=True):
            if not design.adapts:  # The record has the brakes of the old limits.
                axis.brake_up, axis.brake_down = design.brake_up, design.brake_down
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
            f'The workspace is not yet guaranteed: {self.nearest(step) or "a link moves"}, which '
            'is too near or too fast to be sure of. It may move away.'
        )

    def stuck(self, step: Step) -> str:
        """Say what keeps the axes from their reference, once they have come to rest against it."""
        if not 0 <= step.obstacle < len(self.assembly.pairs) or step.task > FOLLOW:
            return ''
        rows = zip(step.planned_velocity, step.planned_acceleration, self._designs, strict=True)
        if any(abs(v) + abs(a) * self.glance > _STUCK * axis.speed for v, a, axis in rows):
            return ''
        link, other = self.assembly.names(int(step.obstacle))
        return (
            f'Stuck short of the reference: {link} is held back by {other}. The workspace is a '
            'filter, not a planner, so send a reference that leads around it.'
        )
