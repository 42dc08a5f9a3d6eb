"""What a FollowJointTrajectory goal means: its tolerances, its feedback and how it ends."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from lift_control.config import Config
from lift_control.controller.step import Step
from lift_control.errors import InputError, suggestion
from lift_control.supervision.paths.follower import Run
from lift_control.supervision.paths.route import Route
from lift_control.supervision.paths.smoothing import Motion
from lift_control.supervision.supervisor import Supervisor
from lift_control.supervision.trajectory import Point

# The action's error codes. As upstream, an invalid goal is rejected, and so gets none.
SUCCESSFUL, INVALID_GOAL, PATH_TOLERANCE_VIOLATED, GOAL_TOLERANCE_VIOLATED = 0, -1, -4, -5
_STOPPED = 0.01  # joint_trajectory_controller's stopped_velocity_tolerance.
_ERASE = -1.0
_PARTS = ('position', 'velocity')

Limits = dict[tuple[int, int], float]  # By the index of the joint, and that in _PARTS.


class Tolerance(NamedTuple):
    """One joint's tolerances. 0 keeps the default, and -1 removes it."""

    name: str
    position: float = 0.0
    velocity: float = 0.0
    acceleration: float = 0.0  # Never measured, so never checked.


class Outcome(NamedTuple):
    """How a goal ended."""

    code: int
    text: str


class Progress(NamedTuple):
    """A goal's feedback, over all the joints. `time` is ROS time."""

    time: float
    desired: Point
    actual: Point
    error: Point
    next_point: int


class _Sample(NamedTuple):
    """What a tick leaves for feedback, which is wanted far less often."""

    step: Step
    desired: Sequence[Motion]
    elapsed: float
    time: float  # In the trajectory.

    def errors(self) -> tuple[list[float], list[float]]:
        """Compare each joint's state with what was desired when it was measured."""
        step = self.step
        rows = list(zip(self.desired, step.position, step.velocity, step.age, strict=True))
        return (
            [q - age * (v - 0.5 * age * a) - position for (q, v, a), position, _, age in rows],
            [v - age * a - velocity for (_, v, a), _, velocity, age in rows],
        )


class Goal:
    """Raises InputError if it is invalid. Any thread may make one, and read its results."""

    def __init__(
        self,
        config: Config,
        route: Route,
        path: Sequence[Tolerance] = (),
        end: Sequence[Tolerance] = (),
        time: float = 0.0,
    ) -> None:
        self.outcome: Outcome | None = None
        self._sample: _Sample | None = None
        self._route, self._joints = route, config.joints
        self._path = _limits(config, 'path_tolerance', path, {})
        noise = config.per_joint('uncertainty.velocity')
        defaults = {(joint, 1): _STOPPED + noise[joint] for joint in route.indices}
        self._end = _limits(config, 'goal_tolerance', end, defaults)
        self._time = _resolved('goal_time_tolerance', time, math.inf)
        self._run: Run | None = None
        self._began = 0.0

    @property
    def progress(self) -> Progress | None:
        """Return the feedback of the last tick."""
        if (sample := self._sample) is None:
            return None
        step, time = sample.step, sample.time
        desired = Point(time, *zip(*sample.desired, strict=True))
        actual = Point(sample.elapsed, step.position, step.velocity)
        error = Point(0.0, *sample.errors())
        return Progress(step.time, desired, actual, error, self._route.next_given(time))

    def start(self, supervisor: Supervisor, now: float) -> None:
        """Make it the reference."""
        try:
            self._run = supervisor.on_goal(self._route, now)
        except InputError as error:
            self.end(INVALID_GOAL, str(error))
        self._began = supervisor.time + (self._route.stamp - now if self._route.stamp else 0.0)

    def cancel(self, supervisor: Supervisor) -> None:
        """Stop along the path, unless something else has taken over."""
        self.stop(supervisor, SUCCESSFUL, 'Canceled.')

    def end(self, code: int, text: str) -> None:
        """Set the outcome, if there is none yet."""
        self.outcome = self.outcome or Outcome(code, text)

    def update(self, supervisor: Supervisor) -> None:
        """Take in a tick."""
        run, follower, step = self._run, supervisor.follower, supervisor.step
        if self.outcome or run is None:
            return
        if follower is None or follower.run is not run:
            self.end(*_interruption(supervisor))
            return
        if step is None or not follower.anchored or math.isnan(run.due):
            return
        self._sample = _Sample(step, follower.desired(), supervisor.time - self._began, run.time)
        late, words = run.due - run.route.duration, ''
        if self._path and not run.ended:
            words = self._violation('path_tolerance', self._path, self._sample.errors())
        if words:
            self.stop(supervisor, PATH_TOLERANCE_VIOLATED, f'At {run.time:.3f} s, {words}')
        elif run.ended and run.exit:
            self.end(PATH_TOLERANCE_VIOLATED, run.exit.words(self._joints))
        elif run.ended or late > self._time:
            self._arrive(supervisor, run, late)

    def _arrive(self, supervisor: Supervisor, run: Run, late: float) -> None:
        assert supervisor.step is not None
        step, last = supervisor.step, run.route.point(len(run.route.times) - 1).positions
        errors = [a - b for a, b in zip(last, step.position, strict=True)], step.velocity
        words = self._violation('goal_tolerance', self._end, errors)
        if not words and (run.ended or run.time >= run.route.still):
            self.end(SUCCESSFUL, 'The goal is reached.')
        elif late > self._time:
            cause = '' if run.ended else 'The trajectory had to be slowed, and is not at its end. '
            text = f'goal_time_tolerance ({self._time:g} s) has run out. {cause}{words}'
            self.stop(supervisor, GOAL_TOLERANCE_VIOLATED, text.strip())

    def stop(self, supervisor: Supervisor, code: int, text: str) -> None:
        """End it, and brake along its path if it is still the reference."""
        if not self.outcome and supervisor.run is self._run is not None:
            supervisor.brake()
        self.end(code, text)

    def _violation(self, kind: str, limits: Limits, errors: Sequence[Sequence[float]]) -> str:
        for (joint, part), limit in limits.items():
            if (error := abs(errors[part][joint])) > limit:
                return (
                    f'{self._joints[joint]} is off by {error:.4g} in {_PARTS[part]}, and its '
                    f'{kind} is {limit:g}.'
                )
        return ''


def _interruption(supervisor: Supervisor) -> Outcome:
    step = supervisor.step
    if step and step.halt != 'none':
        return Outcome(PATH_TOLERANCE_VIOLATED, supervisor.controller.explain(step))
    if supervisor.latched:
        return Outcome(INVALID_GOAL, 'The stop service was called.')
    if supervisor.ending:
        return Outcome(INVALID_GOAL, 'The controller is being deactivated.')
    if supervisor.reference:
        return Outcome(INVALID_GOAL, 'Preempted by another reference, or by a stop.')
    return Outcome(INVALID_GOAL, 'The state was stale, or ROS time jumped or stood still.')


def _limits(config: Config, kind: str, given: Sequence[Tolerance], defaults: Limits) -> Limits:
    limits = dict(defaults)
    for name, *values in given:
        if name not in config.joints:
            raise InputError(f'{kind}: {name} is not in joints.{suggestion(name, config.joints)}')
        for part, value in enumerate(values):
            key = config.joints.index(name), part
            limit = _resolved(f'A {kind} of {name}', value, defaults.get(key, math.inf))
            if part < len(_PARTS):
                limits[key] = limit
    return limits


def _resolved(name: str, value: float, default: float) -> float:
    if value == _ERASE:
        return math.inf
    if not value >= 0.0:
        raise InputError(f'{name} is {value:g}, but must be positive, 0 for the default, or -1.')
    return value or default
