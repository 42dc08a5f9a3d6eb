"""The controller node's timers: the tick, and the watch on ROS time itself."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.clock import Clock, ClockType

from lift_control.config.table import PARAMETERS
from lift_control.controller import Controller, Step
from lift_control.ros import internals
from lift_control.ros.action import Action
from lift_control.ros.inputs import Inputs
from lift_control.ros.outputs import Outputs
from lift_control.ros.session import Session
from lift_control.ros.spin import Pacer
from lift_control.supervision.health import ERROR, OK, WARN, worst_level

_WATCH = 0.1  # Seconds between looks at the clock.
_REPORT = 1.0  # Between diagnostics, while their level stays the same.
_LOG = 5.0  # Between log lines on one subject.
_STEP = 1e-3  # A smaller step of the system clock passes for jitter.
_DISCOVERY = 2.0  # Seconds that a subscriber may take to be found.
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
        timers = [
            self._timer,
            self._spare_timer,
            node.create_timer(_WATCH, self._watch, clock=steady),
        ]
        self._timer.cancel()
        self._spare_timer.cancel()
        self._timers = timers
        self.pacer: Pacer | None = None
        self._lean = internals.available(node, self._timer, self.inputs.subscriptions[0])
        self._ticked = self._spare_ticked = self._reported = -math.inf
        self._heard = self._surveyed = -math.inf
        self._clockless = self._ending = False
        self._level = OK
        self._logged: dict[str, float] = {}

    def wake_on(self, subscriptions: list[Any]) -> None:
        """Finish setting up, given the node's other subscriptions."""
        if self._lean:
            self.pacer = Pacer(self._node, self._timers, subscriptions, not self._simulated)

    @property
    def session(self) -> Session | None:
        """Return the present activation, if there is one."""
        return self.inputs.session

    def now(self) -> float:
        """Return ROS time in seconds, having told the supervisor of any step in it."""
        before, now = time.monotonic(), float(self._clock.now().nanoseconds / 1e9)
        after = time.monotonic()
        if not (self._simulated or before - _STEP <= now - self._offset <= after + _STEP):
            old, self._offset = self._offset, now - 0.5 * (before + after)
            if self.session and not math.isnan(old):
                self.session.supervisor.step_clock(self._offset - old)
        return now

    def start(self, controller: Controller) -> None:
        """Begin to tick, knowing nothing of what came before."""
        self.inputs.session = None
        self._drain()
        session = self.inputs.session = Session(controller, self.inputs.state_topics)
        session.supervisor.latch(self.latched)
        self._ticked = self._heard = time.monotonic()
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
        self._drain()
        self.latched = stopped
        if self.session:
            self.session.supervisor.latch(stopped)

    def tick_until(self, done: Callable[[], bool]) -> None:
        """Keep ticking from inside a callback, where rclpy allows that."""
        while self.pacer and not done():
            self.pacer.turn(0.005)

    def _drain(self) -> None:
        if self._lean:
            self.inputs.drain()

    def _tick(self) -> None:
        if self._clockless:
            self._clockless = False
            self._spare_timer.cancel()
        self._ticked = time.monotonic()
        self._run(lambda supervisor: supervisor.tick(self.now()))

    def _tick_without_clock(self) -> None:
        if self.session:
            before, self._spare_ticked = self._spare_ticked, time.monotonic()
            self.session.health.note_stopped_clock(self._spare_ticked)
            elapsed = self._spare_ticked - before
            self._run(lambda supervisor: supervisor.tick_without_clock(elapsed))

    def _run(self, tick: Callable[[Any], Step | None]) -> None:
        session = self.session
        if session is None:
            return
        self._drain()
        self.action.take_requests()
        session.supervisor.override = self.override
        try:
            step = tick(session.supervisor)
        except Exception as error:  # A user's model can raise anything.
            session.health.note_failure(error, time.monotonic())
            session.supervisor.finished, step = self._ending, None
            self.action.fail(f'No command: {type(error).__name__}: {error}')
        if step:
            self.outputs.step(session, step)
        session.health.observe(step, time.monotonic())
        self._after(session)

    def _after(self, session: Session) -> None:
        self.latched = session.supervisor.latched  # A fault outlasts a deactivation.
        self.action.update(session)
        if session.supervisor.finished:
            self.inputs.session = None
            self._timer.cancel()
            self._spare_timer.cancel()
            self._clockless = False
        self._report()

    def _watch(self) -> None:
        if self.session and not self._clockless and not self._timer.is_ready():
            timeout = self.session.supervisor.config['clock_timeout']
            timeout = min(timeout or math.inf, _LAST_WAIT if self._ending else math.inf)
            now = time.monotonic()
            if now - self._ticked > timeout + self._period:
                self._clockless, self._spare_ticked = True, now
                self._spare_timer.reset()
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
                if finding.level == ERROR:
                    self._node.get_logger().error(finding.text)
                else:
                    self._node.get_logger().warning(finding.text)
