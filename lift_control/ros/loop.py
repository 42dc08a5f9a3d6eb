"""The controller node's timers: the tick, and the watch on ROS time itself."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.clock import Clock, ClockType

from lift_control.config.table import PARAMETERS
from lift_control.controller import Controller
from lift_control.ros import internals
from lift_control.ros.action import Action
from lift_control.ros.inputs import Inputs
from lift_control.ros.outputs import Outputs
from lift_control.ros.session import Session
from lift_control.ros.spin import Pacer
from lift_control.supervision.arrivals import PATIENCE, Arrivals
from lift_control.supervision.health import ERROR, OK, WARN, worst_level

_WATCH = 0.1  # Seconds between looks at the clock.
_REPORT = 1.0  # Between diagnostics, while their level stays the same.
_LOG = 5.0  # Between log lines on one subject.
_STEP = 1e-3  # A smaller step of the system clock passes for jitter.
_DISCOVERY = 4.0  # Seconds that a subscriber may take to be found. Fast DDS tries again after 3.
_LAST_WAIT = 1.0  # For a stopped clock during a last stop, whatever clock_timeout says.


class Loop:
    """Ticks while it has a session."""

    def __init__(self, node: Any, values: Mapping[str, Any]) -> None:
        self._node, self._clock = node, node.get_clock()
        self.inputs, self.outputs = Inputs(node, values, self.now), Outputs(node, values)
        self.action = Action(node, lambda: self.session, self.now)
        self.markers: Any = None  # With a workspace, its `Markers`.
        self.latched = False
        self.override: float = values.get('speed_override', PARAMETERS['speed_override'].default)
        self.idle = WARN, 'Not configured.'  # What diagnostics say while there is no session.
        period = 1.0 / values.get('update_rate', PARAMETERS['update_rate'].default)
        self._period, steady = period, Clock(clock_type=ClockType.STEADY_TIME)
        # NTP steps the system clock, so only simulated time may pace the ticks.
        self._simulated = node.get_parameter('use_sim_time').value
        self._offset = math.nan  # Of the system clock from the steady one.
        self._timer = node.create_timer(
            period, self._tick, clock=None if self._simulated else steady
        )
        self._spare_timer = node.create_timer(period, self._tick_without_clock, clock=steady)
        self._timers = [self._timer, self._spare_timer]
        self._arrivals: Arrivals | None = None
        self._watchdog = None
        if values.get('tick_on_state') and not self._simulated:
            self._watchdog = node.create_timer(PATIENCE * period, self._take_over, clock=steady)
            self._timers.append(self._watchdog)
            self.inputs.on_state = self._on_state
        self._cancel_ticks()
        self._watcher = node.create_timer(_WATCH, self._watch, clock=steady)
        self.pacer: Pacer | None = None
        self._ticked = self._spare_ticked = self._reported = -math.inf
        self._started = self._heard = self._surveyed = -math.inf
        self._clockless = self._ending = False
        self._level = OK
        self._logged: dict[str, float] = {}

    def wake_on(self, subscriptions: list[Any]) -> None:
        """Finish setting up, given the node's other subscriptions."""
        if internals.available(self._node, self._timer, self.inputs.subscriptions[0]):
            self.inputs.take_directly()
            states = self.inputs.states if self._watchdog else []
            steady, waking = not (self._simulated or states), [*states, *subscriptions]
            self.pacer = Pacer(self._node, self._timers, waking, steady, [self._watcher])

    @property
    def session(self) -> Session | None:
        """Return the present activation, if there is one."""
        return self.inputs.session

    def now(self) -> float:
        """Return ROS time in seconds, having told the supervisor of any step in it."""
        if self._simulated:
            return float(self._clock.now().nanoseconds / 1e9)
        before, now, after = time.monotonic(), time.time(), time.monotonic()
        if not before - _STEP <= now - self._offset <= after + _STEP:
            old, self._offset = self._offset, now - 0.5 * (before + after)
            if self.session and not math.isnan(old):
                self.session.supervisor.step_clock(self._offset - old)
        return now

    def start(self, controller: Controller) -> None:
        """Begin to tick, knowing nothing of what came before."""
        self.inputs.session = None
        self.inputs.drain()
        session = self.inputs.session = Session(controller, self.inputs.state_topics)
        session.supervisor.latch(self.latched)
        self._arrivals = Arrivals(session.supervisor.states, self._period)
        self._started = self._ticked = self._heard = time.monotonic()
        self._ending = False
        self._timer.reset()
        self.action.wake()

    def finish(self) -> None:
        """Bring the axes to rest, and end the session once they are."""
        if self.session:
            self._ending = True
            self.session.supervisor.finish()
            self._after(self.session)

    def latch(self, stopped: bool) -> None:
        """Stop or release. References that came before a release stay ignored."""
        self.inputs.drain()
        self.latched = stopped
        if self.session:
            self.session.supervisor.latch(stopped)

    def tick_until(self, done: Callable[[], bool]) -> None:
        """Keep ticking from inside a callback, where rclpy allows that."""
        while self.pacer and not done():
            self.pacer.turn(0.005)

    def _cancel_ticks(self) -> None:
        for timer in self._timers:
            timer.cancel()

    def _on_state(self) -> None:
        """Tick now if this state is the one for it. The timer then waits for the watchdog."""
        assert self._arrivals and self._watchdog
        if self._arrivals.should_tick(time.monotonic()):
            self._timer.cancel()
            self._watchdog.reset()
            self._tick()

    def _take_over(self) -> None:
        self._cancel_ticks()
        self._timer.reset()
        self._tick()

    def _tick(self) -> None:
        if self._clockless:
            self._clockless = False
            self._spare_timer.cancel()
        self._ticked = time.monotonic()
        self._run()
        if self._watchdog and self._arrivals:
            self._arrivals.note_tick(self._ticked)

    def _tick_without_clock(self) -> None:
        if self.session:
            before, self._spare_ticked = self._spare_ticked, time.monotonic()
            self.session.health.note_stopped_clock(self._spare_ticked)
            self._run(self._spare_ticked - before)

    def _run(self, without_clock: float | None = None) -> None:
        """Run a tick at the present ROS time, or else so many seconds after the last."""
        session = self.inputs.session
        if session is None:
            return
        self.inputs.drain()
        self.action.take_requests()
        supervisor = session.supervisor
        supervisor.override = self.override
        try:
            if without_clock is None:
                step = supervisor.tick(self.now())
            else:
                step = supervisor.tick_without_clock(without_clock)
        except Exception as error:  # A user's model can raise anything.
            session.health.note_failure(error, time.monotonic())
            supervisor.finished, step = self._ending, None
            supervisor.reference = None  # If that was the cause, the next tick brakes.
            self.action.abort(f'No command: {type(error).__name__}: {error}')
        if step:
            self.outputs.step(session, step)
        session.health.observe(step, time.monotonic())
        self._after(session)

    def _after(self, session: Session) -> None:
        self.latched = session.supervisor.latched  # A fault outlasts a deactivation.
        self.action.update(session)
        if session.supervisor.finished:
            self.inputs.session = None
            self._cancel_ticks()
            self._clockless = False
        if self._level != OK or not session.health.quiet or session.supervisor.finished:
            self._report()

    def _watch_clock(self, session: Session) -> None:
        """Tick on wall time once simulated time has stopped. One that never ran moved nothing."""
        timeout, now = session.supervisor.config['clock_timeout'], time.monotonic()
        timeout = min(timeout or math.inf, _LAST_WAIT if self._ending else math.inf)
        if session.supervisor.step is None and not self.now():
            self._ticked = now
            if now - self._started > timeout:
                session.health.note_missing_clock(now)
        elif now - self._ticked > timeout + self._period:
            self._clockless, self._spare_ticked = True, now
            self._spare_timer.reset()

    def _watch(self) -> None:
        if self._simulated and self.session and not (self._clockless or self._timer.is_ready()):
            self._watch_clock(self.session)
        if self.outputs.commands.get_subscription_count():
            self._heard = time.monotonic()
        elif self.session and time.monotonic() - self._heard > _DISCOVERY:
            self.session.health.note_unheard(self.outputs.commands.topic_name, time.monotonic())
        if self.session and time.monotonic() - self._surveyed >= _REPORT:
            self._surveyed = time.monotonic()
            for mistake in self.inputs.misdirected():
                self.session.health.note_wrong_type(*mistake, self._surveyed)
        if self.markers:
            self.markers.publish(self.session.supervisor.step if self.session else None)
        self.action.take_requests()  # Ticks may have ended, or be waiting for the clock.
        self._report()

    def _report(self) -> None:
        session, now = self.session, time.monotonic()
        findings = session.health.findings(now) if session else {}
        level = worst_level(findings.values()) if session else self.idle[0]
        if level != self._level or now - self._reported >= _REPORT:
            self._level, self._reported = level, now
            self.outputs.diagnostics(*(session.health.report(now) if session else (*self.idle, {})))
        for subject, finding in findings.items():
            subject += str(finding.level)
            if now - self._logged.get(subject, -math.inf) >= _LOG:
                self._logged[subject] = now
                severity = 'error' if finding.level == ERROR else 'warning'
                internals.log(self._node, severity, finding.text)
