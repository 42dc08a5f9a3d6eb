"""The reference that follows trajectories, one after another, and stops on their paths."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lift_control.controller.core import Controller
from lift_control.law.codes import TRACK
from lift_control.law.stopping import clip
from lift_control.supervision.paths import splice
from lift_control.supervision.paths.bounds import Bounds
from lift_control.supervision.paths.cadence import SOON
from lift_control.supervision.paths.cells import FASTEST, Exit
from lift_control.supervision.paths.lagging import CRAWL, Lagging
from lift_control.supervision.paths.route import Route
from lift_control.supervision.paths.smoothing import Motion, Smoothing
from lift_control.supervision.references import Demand, Reference, Values
from lift_control.supervision.states import States

_HURRY = 1.25  # The fastest rate at which lost time is made up.
_EASING = 0.1  # Seconds in which the last of it is. A stream takes longer, to even out its jitter.
_STREAM_EASING = 0.3
_STREAM_LEAD_IN = 5.0  # Cells. Over a shorter one, a small error would be a large change of speed.


@dataclass
class Run:
    """One trajectory's progress. Times are its own, unless they are called the supervisor's."""

    route: Route
    start: float  # The supervisor's time at which its own is zero.
    reserve: float = -math.inf  # In a stream, how far from its end the clock must begin.
    due: float = math.nan  # Where the desired state should be by now, given the override.
    time: float = 0.0  # Where it is.
    waiting: float = 0.0  # Seconds until it starts.
    joined: bool = False
    ended: bool = False  # The desired state rests at the last point, or at `exit`.
    exit: Exit | None = None
    behind: int | None = None  # A joint whose machine holds the clock back.


class Follower(Reference):
    """Without a run, it brakes along the path that it is on, and then expires."""

    def __init__(self, controller: Controller, states: States) -> None:
        super().__init__(controller.config)
        self.run: Run | None = None
        self.override = 1.0
        self.bounds, self._states, self._lagging = Bounds(controller), states, Lagging(states)
        self._grid = self._late = 0.0  # The time of the last period, and of the tick past that.
        self._zero = math.nan  # The supervisor's time at which the clock's is zero.
        self._early = self._credit = 0.0
        self._desired: list[Motion] = []  # Empty until it is asked for.
        self._asked = 0.0  # The time in the new run when it came.

    def anchor(self, time: float, position: Values, velocity: Values, goal: Values) -> None:
        """Start from the law's plan. Joints that the trajectory leaves out keep their goals."""
        self.anchored, self._grid = True, time - self.bounds.period
        named = self.run.route.indices if self.run else range(len(goal))
        position = [position[j] if j in named else q for j, q in enumerate(goal)]
        position = list(map(clip, position, self.bounds.lowest, self.bounds.highest))
        velocity = [velocity[j] if j in named else 0.0 for j in range(len(goal))]
        if splice.resting(velocity, self.bounds):
            velocity = self._zeros
        self._smoothing = Smoothing(position, velocity, self.bounds)
        self._clock = splice.straight_on(self._smoothing.newest, velocity, self.bounds)

    def redesign(self, controller: Controller) -> None:
        """Go on within other limits."""
        self.bounds = Bounds(controller, self.bounds.window)
        if self.anchored:
            self._clock = self._clock.under(self.bounds)

    def desired(self) -> list[Motion]:
        """Return each joint's desired state at the last tick."""
        self._desired = self._desired or self._smoothing.states(self._zeros, self._late)
        return self._desired

    def demand(self, time: float) -> Demand | None:
        h = self.bounds.period
        periods = round((time - self._grid) / h)
        most = math.ceil(self._config['state_timeout'] / h)  # The law forgets a longer stall too.
        self._grid += h * max(0, periods - most)
        if self.run and not self.run.ended:
            lagging, joints, then = self._lagging, self.run.route.indices, self._grid + self._late
            lagging.watch(self.desired(), then, joints, self._clock.rate, self.bounds)
            self.run.behind = lagging.joint
        for _ in range(min(periods, most)):
            self._step()
            self._grid += h
        self._late, self._desired = time - self._grid, []
        if self.run is None and self._smoothing.at_rest:
            return None
        # The law carries a target ahead by its own derivatives, and would miss each change in
        # them. So give it the parabola that passes through the state which is truly ahead.
        target, velocity, acceleration = [], [], []
        leads = self.bounds.leads
        for lead, (q, v, a) in zip(leads, self._smoothing.states(leads, self._late), strict=True):
            target.append(q - lead * (v - 0.5 * lead * a))
            velocity.append(v - lead * a)
            acceleration.append(a)
        return TRACK, target, velocity, acceleration

    def _step(self) -> None:
        run, lead, h = self.run, self._smoothing.lead, self.bounds.period
        if run and math.isnan(run.due):
            run.due = self._grid - run.start
            self._asked = max(0.0, run.due) if run.route.stamp else 0.0
            self._early = max(0.0, run.due + lead + run.reserve - run.route.duration)
            if self._smoothing.at_rest:
                self._lagging = Lagging(self._states)
        if run and not run.joined:
            self._join(run)
        self._clock.advance(min(self._rate(run), self._lagging.cap) if run and run.joined else 0.0)
        self._smoothing.take(self._clock.position)
        if run:
            run.due += h * (self.override if run.due >= 0.0 else 1.0)
        if run and run.joined:
            self._note_progress(run)

    def _note_progress(self, run: Run) -> None:
        clock, route, smoothing = self._clock, run.route, self._smoothing
        reached = max(0.0, clock.time - smoothing.lead * clock.rate)
        run.time = min(clock.time, run.time + self.bounds.period) if clock.ended else reached
        run.exit, due = clock.exit, run.due >= route.duration
        run.ended = clock.ended and smoothing.at_rest and (due or run.exit is not None)
        # Nothing is gained by sitting out a closing rest when the trajectory is late already.
        if due and run.time >= route.still + smoothing.lead:
            run.time, run.ended = route.duration, True

    def _join(self, run: Run) -> None:
        """Change to the new run's path, unless it is too early or the old one is too fast."""
        route, old, bounds = run.route, self._clock, self.bounds
        run.waiting = max(0.0, -run.due) if route.stamp else 0.0
        if run.waiting > SOON and old.rate:
            return
        streaming, due = math.isfinite(run.reserve), run.due + self._smoothing.lead - self._early
        ours = old.time + self._zero - run.start  # The old clock, in the new run's time.
        moving = not splice.resting(old.velocity, bounds)
        times = [ours] if streaming or route.stamp else []
        times += [due] if moving else [self._asked]
        if streaming and moving and route.stamp and ours < route.times[0]:
            times = []  # The window has moved on. To be near its start is not to be at it.
        else:
            times.append(route.times[0])
        entry = splice.entry_on_path(route, old.position, times, bounds)
        past = self._asked - 1e-6
        if entry is None and streaming:
            time = due if math.isnan(ours) else clip(ours, due - run.reserve, due)
            past, near = time if route.stamp else past, _STREAM_LEAD_IN * bounds.cell
            entry = splice.entry_off_path(route, old.position, time, past, near, bounds)
        elif entry is None and self._asked > route.times[0]:
            entry = splice.entry_when_late(route, old.position, self._asked, moving, bounds)
        elif entry is None:
            time = due if moving and due < route.times[0] else self._asked
            entry = splice.entry_off_path(route, old.position, time, past, 0.0, bounds)
        if not streaming and due < min(0.0, entry.time) - bounds.period:
            return
        run.waiting = 0.0
        rate = max(old.rate if streaming or entry.on_path else self.override, CRAWL)
        if clock := splice.splice(route, entry, old, rate, bounds, streaming):
            self._clock, self._zero, run.joined = clock, run.start, True
            self._credit = 0.0 if streaming else self._asked + self._smoothing.lead

    def _rate(self, run: Run) -> float:
        """Return the rate that keeps the clock on time, or brings it back."""
        clock, h, lead = self._clock, self.bounds.period, self._smoothing.lead
        lag = run.due + lead - self._early - clock.time
        if self.override < 1.0:  # An override is never passed, and what it costs is not made up.
            run.due -= 0.0 if clock.ended else max(0.0, lag)
            self._credit = 0.0
            return self.override * clip(1.0 + lag / _EASING, 0.0, 1.0)
        # A start is late by the lead, or by its stamp. That alone is made up as fast as can be.
        self._credit = min(lag, self._credit - h * max(0.0, clock.rate - 1.0))
        easing = _STREAM_EASING if math.isfinite(run.reserve) else _EASING
        rate = clip(1.0 + lag / max(easing, 2.0 * h), 0.0, _HURRY)
        if self._credit > 0.0:
            rate = max(rate, min(1.0 + self._credit / max(0.5 * _EASING, 2.0 * h), FASTEST))
        return rate
