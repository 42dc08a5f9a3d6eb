"""The demo's own node: it sends the references, and listens to how the controller fares."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from builtin_interfaces.msg import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from lift_control.config import Config
from lift_control.config.sections import CONTROLLER
from lift_control.controller import Step
from lift_control.law.codes import TRACK
from lift_control.ros import internals
from lift_control.ros.inputs import STATES
from lift_control.ros.outputs import COMMANDS, LATCHED, stamp_of
from lift_control.ros.spin import Pacer
from lift_control.simulation.scenario import Scenario
from lift_control.simulation.trace import Trace

Motion = Iterator[tuple[float, Sequence[float]]]  # Positions at rising times.
Recorder = Callable[[str, str, int, bytes], None]  # Takes a topic, a type, a time and a message.
RELAY = '/lift_demo/commands'  # In lockstep the plant listens here, and so waits for this node too.
_DEEP = QoSProfile(depth=1000)
_LEAD = 0.5  # Seconds from the first tick to the start of the references.
_RESEND = 0.25
_AHEAD = 3.0  # How much of a motion each trajectory carries.


class DemoNode(Node):
    """Plays a scenario's targets, or a motion: as targets, or as overlapping trajectories."""

    def __init__(
        self,
        config: Config,
        source: Scenario | Motion,
        rest: float,
        record: Recorder | None,
        as_targets: bool = False,
        lockstep: bool = False,
    ) -> None:
        """A motion is followed by `rest` seconds to settle in.

        One that may leave the range needs `as_targets`, since a trajectory would end there.
        """
        super().__init__('lift_demo')
        self.trace, self.done, self.heard = Trace(config), False, time.monotonic()
        self._config, self._source, self._rest, self._record = config, source, rest, record
        self._began: float | None = None
        self._sent, self._window = -_RESEND, list[tuple[float, Sequence[float]]]()
        self._end = source.duration if isinstance(source, Scenario) else float('inf')
        self._topic, kind = f'/{CONTROLLER}/joint_trajectory', JointTrajectory
        self._as_targets = as_targets or isinstance(source, Scenario)
        if self._as_targets:
            self._topic, kind = f'/{CONTROLLER}/reference', Float64MultiArray
        self._references = self.create_publisher(kind, self._topic, 10)
        topics = [(f'/{CONTROLLER}/admissibility', Float64MultiArray, _DEEP)]
        if record:
            topics += [(f'/{name}', kind, _DEEP) for name, kind, *_ in STATES[config['state.type']]]
            topics.append((f'/{CONTROLLER}/commands', COMMANDS[config['command.type']], _DEEP))
            topics.append((f'/{CONTROLLER}/configuration', String, LATCHED))
            topics.append((self._topic, kind, _DEEP))
        subscriptions = [self._listen(*each) for each in topics]
        self._relay = None
        if lockstep:
            kind, topic = COMMANDS[config['command.type']], f'/{CONTROLLER}/commands'
            self._relay = relay = self.create_publisher(kind, RELAY, 10)
            subscriptions.append(
                self.create_subscription(kind, topic, lambda b: relay.publish(b), 10, raw=True)
            )
        timer = self.create_timer(1.0, lambda: None)
        lean = internals.available(self, timer, subscriptions[0])
        self.pacer = Pacer(self, [timer], subscriptions) if lean else None

    def _listen(self, topic: str, kind: Any, qos: Any) -> Any:
        name = f'{kind.__module__.partition(".")[0]}/msg/{kind.__name__}'

        def callback(data: bytes) -> None:
            if topic.endswith('/admissibility'):
                self._on_step(Step(deserialize_message(data, kind).data))
            # The wait for discovery is left out: it has no motion, and loses messages.
            if self._record and (self._began is not None or qos is LATCHED):
                self._record(topic, name, time.time_ns(), data)

        return self.create_subscription(kind, topic, callback, qos, raw=True)

    def _on_step(self, step: Step) -> None:
        if self._began is None:
            # Discovery takes a while, and must not eat into the run.
            if step.request != TRACK or (self._relay and not self._relay.get_subscription_count()):
                self._references.publish(self._stay(step.position))
                return
            self._began = step.time + _LEAD
        self.heard, elapsed = time.monotonic(), step.time - self._began
        self.done = self.done or elapsed > self._end
        if self.done:
            return
        self.trace.add(elapsed + _LEAD, step)
        if isinstance(self._source, Scenario):
            if elapsed >= max(0.0, self._sent + 0.2 * _RESEND):
                self._sent = elapsed
                self._references.publish(Float64MultiArray(data=self._source.at(elapsed)[0]))
        elif self._as_targets:
            window = self._fill(self._source, elapsed)
            if window[0][0] <= elapsed and len(window) > 1:
                del window[0]
                self._references.publish(Float64MultiArray(data=window[0][1]))
        elif elapsed + _LEAD >= self._sent + _RESEND:
            self._sent = elapsed + _LEAD
            self._references.publish(self._trajectory(self._source, elapsed, self._began))

    def _stay(self, position: Sequence[float]) -> Any:
        if self._as_targets:
            return Float64MultiArray(data=position)
        point = JointTrajectoryPoint(positions=position)
        return JointTrajectory(joint_names=list(self._config.joints), points=[point])

    def _fill(self, motion: Motion, elapsed: float) -> list[tuple[float, Sequence[float]]]:
        window = self._window
        while self._end == float('inf') and (not window or window[-1][0] < elapsed + _AHEAD):
            if (sample := next(motion, None)) is None:
                self._end = window[-1][0] + self._rest
            else:
                window.append(sample)
        return window

    def _trajectory(self, motion: Motion, elapsed: float, began: float) -> Any:
        window = self._fill(motion, elapsed)
        while len(window) > 2 and window[2][0] < elapsed:
            del window[0]
        message = JointTrajectory(joint_names=list(self._config.joints))
        message.header.stamp = stamp_of(round((began + window[0][0]) * 1e9))
        for index, (when, positions) in enumerate(window):
            # Velocities make the path cubic. Each corner of a linear one would be a jolt.
            before, after = window[max(index - 1, 0)], window[min(index + 1, len(window) - 1)]
            span = after[0] - before[0] or 1.0
            velocities = [(b - a) / span for a, b in zip(before[1], after[1], strict=True)]
            sec, nanosec = divmod(round((when - window[0][0]) * 1e9), 1_000_000_000)
            point = JointTrajectoryPoint(positions=positions, velocities=velocities)
            point.time_from_start = Duration(sec=sec, nanosec=nanosec)
            message.points.append(point)
        return message
