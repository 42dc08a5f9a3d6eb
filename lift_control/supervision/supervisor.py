"""Decide each tick from what has arrived: time-outs, stops and clocks that misbehave."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from lift_control.controller.core import Controller
from lift_control.controller.step import Step
from lift_control.errors import InputError
from lift_control.law.codes import HOLD, PARK, TIME_TOLERANCE
from lift_control.record import TICK_FIELDS
from lift_control.supervision.gate import Gate
from lift_control.supervision.last_stop import LastStop
from lift_control.supervision.paths.cadence import Cadence
from lift_control.supervision.paths.follower import Follower, Run
from lift_control.supervision.paths.route import Route, indices_of
from lift_control.supervision.references import Reference, Target, Values, Velocity
from lift_control.supervision.states import NEAR, States, usable
from lift_control.supervision.trajectory import Point

_HALT = TICK_FIELDS.index('halt')


class Supervisor:
    """A controller for one activation. Every `now` and stamp is ROS time, in seconds."""

    def __init__(self, controller: Controller) -> None:
        controller.reset()
        self._adopt(controller)
        self.states = States(self.config)
        self.reference: Reference | None = None
        self.step: Step | None = None
        self.gate = Gate(self.config['reference_timeout'])
        self.latched = False
        self.override: float = self.config['speed_override']
        self._cadence = Cadence(self.config['reference_timeout'])
        self.finished = False
        self.time = -math.inf  # ROS time plus a skew that keeps it from running backwards.
        self._skew = 0.0
        self._ticked = -math.inf
        self._jumped = False
        self._ending: LastStop | None = None
        self._zeros = [0.0] * len(self.config.joints)

    @property
    def follower(self) -> Follower | None:
        """Return the reference if it is one that follows, or stops on, a path."""
        return self.reference if isinstance(self.reference, Follower) else None

    @property
    def run(self) -> Run | None:
        """Return the progress of the present trajectory."""
        return self.reference.run if isinstance(self.reference, Follower) else None

    @property
    def ending(self) -> bool:
        """Tell whether the last stop has begun."""
        return self._ending is not None

    def on_state(
        self,
        names: Sequence[str],
        position: Values | None,
        velocity: Values | None,
        stamp: float,
        now: float,
    ) -> None:
        """Take in a state. Like each `on_` method, this raises InputError to reject it."""
        self._advance(now)
        self.states.receive(names, position, velocity, stamp, self.time - self._skew, self._skew)

    def on_positions(self, positions: Values, now: float) -> None:
        """Aim for one position for each joint."""
        if len(positions) != len(self._zeros):
            raise InputError(f'It has {len(positions)} values, but joints has {len(self._zeros)}.')
        self.on_target(dict(enumerate(positions)), now)

    def on_target(
        self,
        targets: Mapping[int, float],
        now: float,
        velocity: Values | None = None,
        acceleration: Values | None = None,
    ) -> None:
        """Aim for positions, by joint index."""
        self._advance(now)
        self.offer(Target(self.config, targets, velocity, acceleration), dict(targets))

    def on_velocity(
        self, velocity: Callable[[], Values], now: float, asked: Values = (), stamp: float = 0.0
    ) -> None:
        """Follow a checked velocity for reference_timeout from its stamp, or else from now.

        `asked` is the velocity in its own frame.
        """
        self._advance(now)
        age, timeout = max(0.0, now - stamp) if stamp else 0.0, self.config['reference_timeout']
        if age > timeout:
            raise InputError(
                f'It is {age:.3f} s old, and reference_timeout is {timeout:g} s. Stamp it with '
                'the present time, or with zero.'
            )
        deadline = self.time + timeout - age + TIME_TOLERANCE
        self.offer(Velocity(self.config, velocity, deadline), list(asked or velocity()))

    def on_jog(self, names: Sequence[str], velocities: Values, stamp: float, now: float) -> None:
        """Follow velocities by joint name. The other joints stop."""
        if len(velocities) != len(names):
            raise InputError(f'It has {len(velocities)} velocities for {len(names)} joints.')
        values, indices = list(self._zeros), indices_of(self.config, names) if names else []
        for index, value in zip(indices, velocities, strict=True):
            values[index] = usable(f'The velocity of {self.config.joints[index]}', value)
        self.on_velocity(lambda: values, now, stamp=stamp)

    def on_trajectory(
        self, names: Sequence[str], points: Sequence[Point], stamp: float, now: float
    ) -> None:
        """Follow a trajectory from its stamp, or from now if that is zero. An empty one stops."""
        self._advance(now)
        if not points:
            self.brake()
            return
        route, cadence = Route(self.config, names, points, stamp), self._cadence
        route.check_stamp(now)
        if not self.gate.admits(route.last, self.time) or self.latched or self.ending:
            return
        if cadence.repeats(route, self.time) and self.run and self.run.route.same(route):
            return
        cadence.note(route, self.time)
        self._follow(route, cadence)

    def on_goal(self, route: Route, now: float) -> Run:
        """Follow a trajectory that is new whatever came before it, and return its progress."""
        self._advance(now)
        self.check_ready()
        self.gate.closed, self._cadence = False, Cadence(self.config['reference_timeout'])
        return self._follow(route, None)

    def check_ready(self) -> None:
        """Raise InputError if a goal could not start now. Any thread may ask."""
        if self.ending:
            raise InputError('The controller is being deactivated.')
        if self.latched:
            raise InputError('The controller is stopped until the release service is called.')
        if self.step is None or self.step.stale:
            raise InputError('The state of the joints is missing or stale.')

    def offer(self, reference: Reference, content: object) -> bool:
        """Take a reference, unless stopped or it only continues a stream that was interrupted."""
        taken = self.gate.admits(content, self.time) and not (self.latched or self.ending)
        if taken:
            self.reference = reference
        return taken

    def brake(self) -> None:
        """Drop the reference. Axes that are on a path stop along it."""
        follower = self.follower
        self.reference = follower if follower and follower.anchored else None
        if follower:
            follower.run = None

    def step_clock(self, seconds: float) -> None:
        """Note that the system clock was set forward by this much, while no time passed."""
        self._skew -= seconds

    def latch(self, stopped: bool) -> None:
        """Stop and ignore references, or accept those that come from now on."""
        if stopped:
            self.brake()
        self.latched = stopped
        if not stopped:
            self.gate.closed = False
            self.controller.release()

    def finish(self) -> None:
        """Bring the axes to rest. Keep ticking until `finished`."""
        if self._ending is None:
            self._ending = LastStop(self.time)
            self.finished = self.step is None
            self.brake()

    def replace(self, controller: Controller) -> None:
        """Continue with other gains or limits, or raise GuaranteeError and change nothing."""
        controller.engine.take_over(self.controller.engine)
        self._adopt(controller)
        if self.follower:
            self.follower.redesign(controller)

    def tick_without_clock(self, elapsed: float) -> Step | None:
        """Run a tick although ROS time stands still. All that such a tick can do is stop."""
        self.reference, now = None, self.time - self._skew
        self._skew, self._jumped = self._skew + elapsed, False
        step = self.tick(now) if math.isfinite(now) else None
        self._jumped = True  # A simulation that was paused has not moved in this time.
        return step

    def tick(self, now: float) -> Step | None:
        """Return this tick's step, or None where nothing may be commanded."""
        self._advance(now)
        time, states = self.time, self.states
        ages = states.ages(time)
        stale = max(ages) > self._timeout + TIME_TOLERANCE
        if self.finished or (stale and self.step is None) or time <= self._ticked:
            return None
        if self.step and time - self._ticked > self._leap:
            # The clock has leapt or the process stood still. Which, the samples cannot tell.
            self._jumped, self.reference, self.gate.closed = True, None, True
        if self._jumped and not stale:
            self._jumped = False
            if self.step is None or self.step.halt != 'release':
                self.controller.reset()  # The axes may be anywhere now.
        if stale:
            self.reference = None
        request, target, ahead, bend = self._demand(time)
        elapsed = self.config.period if self.step is None else time - self._ticked
        q, v, engine = states.position, states.velocity, self.controller.engine
        step = engine.tick(request, now, elapsed, q, v, target, ahead, bend, ages, states.fresh)
        before, self.step = self.step, step
        if step.record[_HALT]:
            self._halted(step, before)
        self._ticked, states.fresh = time, [0.0] * len(ages)
        if self._ending and self.reference:  # It begins once the braking along a path is over.
            self._ending = LastStop(time)
        elif self._ending:
            self.finished = self._ending.is_over(step, self.controller.design.axes, time)
        return step

    def _adopt(self, controller: Controller) -> None:
        self.controller, self.config = controller, controller.config
        self._timeout, self._look_ahead = self.config['state_timeout'], self.config['look_ahead']
        self._leap = max(NEAR, 2.0 * self._timeout) + self.config.period

    def _follow(self, route: Route, stream: Cadence | None) -> Run:
        follower = self.reference = self.follower or Follower(self.controller, self.states)
        run = follower.run
        if run is None or run.ended or not run.route.same(route):  # A copy carries on.
            arrival = stream.arrival if stream else self.time
            run = follower.run = Run(route, route.stamp + self._skew if route.stamp else arrival)
            run.reserve = stream.reserve(follower.bounds) if stream else -math.inf
        return run

    def _halted(self, step: Step, before: Step | None) -> None:
        if step.request != HOLD or before is None or before.halt == 'none':
            self.reference, self.gate.closed = None, True
        self.latched = self.latched or step.halt == 'release'

    def _advance(self, now: float) -> None:
        time = now + self._skew
        if time < self.time - self.config.period:
            # Whatever came before the jump belongs to a past that is gone.
            time = self.time + self.config.period
            self._skew, self._jumped, self.reference = time - now, True, None
            self.states.expire(self.time - self._timeout)
        if time > self.time:
            self.time = time

    def _demand(self, time: float) -> tuple[int, Values, Values, Values]:
        reference, zeros = self.reference, self._zeros
        if reference and not reference.anchored:
            step, states = self.step, self.states
            start: tuple[Values, Values] = states.position, states.velocity
            if step and self.follower:  # A path starts from the desired state.
                start = step.planned_position, step.planned_velocity
            reference.wraps = states.wraps
            reference.anchor(time, *start, step.goal if step else states.position)
        if isinstance(reference, Follower):
            reference.override = self.override
        demand = reference.demand(time) if reference else None
        if demand is None:
            self.reference = None
            return PARK if self._ending and self._ending.parked else HOLD, zeros, zeros, zeros
        return demand if self._look_ahead or demand[0] else (*demand[:2], zeros, zeros)
