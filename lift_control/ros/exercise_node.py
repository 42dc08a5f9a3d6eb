"""The exercise's node: it finds a running controller, sends it references, and records."""

from __future__ import annotations

import time
import zlib
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64MultiArray, String

from lift_control.config import Config
from lift_control.controller import Step
from lift_control.identification.exercise import Exercise, ExerciseError
from lift_control.law.codes import FOLLOW
from lift_control.ros.inputs import STATES
from lift_control.ros.outputs import COMMANDS, LATCHED

Recorder = Callable[[str, str, int, bytes], None]  # Takes a topic, a type, a time and a message.
_ANY = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)  # Matches any publisher.
_PERIOD = 0.01  # Seconds between references, at the least.
_SILENCE = 1.0  # Seconds without a tick, after which the controller counts as gone.
_IGNORED = 2.0  # Seconds in which the controller must start to follow.
_BACKLOG = 200  # The most messages to take in between two references.
_PARTING = 0.3  # Seconds for which a last reference of rest is repeated.


def _type_name(kind: Any) -> str:
    return f'{kind.__module__.partition(".")[0]}/msg/{kind.__name__}'


class ExerciseNode(Node):
    """It publishes nothing until `perform`."""

    def __init__(self, controller: str, interrupted: Callable[[], bool]) -> None:
        """Take the controller's full name."""
        super().__init__('lift_exercise')
        self.controller, self._interrupted = controller, interrupted
        self.step: Step | None = None
        self._configurations: dict[int, bytes] = {}  # By checksum.
        self._heard, self._messages = time.monotonic(), 0
        self._record: Recorder | None = None
        self._watch: Callable[[Step], None] | None = None
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self)
        self._listen(f'{controller}/configuration', String, LATCHED, self._on_configuration)
        records = f'{controller}/admissibility'
        self._listen(records, Float64MultiArray, QoSProfile(depth=1000), self._on_step)

    def _listen(
        self, topic: str, kind: Any, qos: Any, then: Callable[[bytes], None] | None = None
    ) -> None:
        def callback(data: bytes) -> None:
            self._messages += 1
            if self._record:
                self._record(topic, _type_name(kind), time.time_ns(), data)
            if then:
                then(data)

        self.create_subscription(kind, topic, callback, qos, raw=True)

    def _on_configuration(self, data: bytes) -> None:
        self._configurations[zlib.crc32(deserialize_message(data, String).data.encode())] = data

    def _on_step(self, data: bytes) -> None:
        self.step = Step(deserialize_message(data, Float64MultiArray).data)
        self._heard = time.monotonic()
        if self._watch:
            self._watch(self.step)

    def _turn(self) -> None:
        if self._interrupted():
            raise KeyboardInterrupt
        self._executor.spin_once(timeout_sec=_PERIOD)

    def _catch_up(self) -> None:
        """Take in whatever has queued up, so that no reference answers an old tick."""
        self._turn()
        for _ in range(_BACKLOG):
            before = self._messages
            self._executor.spin_once(timeout_sec=0.0)
            if self._messages == before:
                return

    def find(self, patience: float) -> tuple[Config, Step]:
        """Wait for the controller's configuration and a tick, and listen to its other topics."""
        deadline = time.monotonic() + patience
        while self.step is None or int(self.step.configuration) not in self._configurations:
            if time.monotonic() > deadline:
                raise ExerciseError(self._absence())
            self._turn()
        data = self._configurations[int(self.step.configuration)]
        config = Config.from_json(deserialize_message(data, String).data)
        self._overhear(config, deadline)
        return config, self.step

    def _absence(self) -> str:
        if self._configurations:
            return (
                f'{self.controller} is not ticking. It needs states, and publish_admissibility. '
                'See /diagnostics.'
            )
        topics = [name for name, _ in self.get_topic_names_and_types()]
        others = [name.removesuffix('/admissibility') for name in topics]
        others = [name for name in others if name not in (*topics, self.controller)]
        hint = f'There is {", ".join(others)}: give it as --node.' if others else 'Launch it first.'
        return f'No controller named {self.controller} is running. {hint}'

    def _overhear(self, config: Config, deadline: float) -> None:
        """Listen to its states and commands, under whatever names they were remapped to."""
        namespace, _, name = self.controller.rpartition('/')
        node = name, namespace or '/'
        while node not in self.get_node_names_and_namespaces() and time.monotonic() < deadline:
            self._turn()
        if node not in self.get_node_names_and_namespaces():
            return  # Its records hold the states and the commands too.
        wanted = [
            (self.get_subscriber_names_and_types_by_node(*node), kind)
            for _, kind, *_ in STATES[config['state.type']]
        ]
        published = self.get_publisher_names_and_types_by_node(*node)
        for topics, kind in (*wanted, (published, COMMANDS[config['command.type']])):
            for topic, kinds in topics:
                own = topic.startswith(f'{self.controller}/') and not topic.endswith('/commands')
                if _type_name(kind) in kinds and not own:
                    self._listen(topic, kind, _ANY)

    def newest(self) -> Step:
        """Return a tick from after this call, past all that queued up meanwhile."""
        end = time.monotonic() + _SILENCE
        while time.monotonic() < end:
            self._catch_up()
        if self.step is None or time.monotonic() > self._heard + _SILENCE:
            raise ExerciseError(f'{self.controller} has stopped ticking.')
        return self.step

    def perform(self, plan: Exercise, record: Recorder, progress: Callable[[float], None]) -> None:
        """Run the plan. However that ends, the last reference is one of rest."""
        first = self.newest()
        plan.check(first)
        configuration = self._configurations[int(first.configuration)]
        record(
            f'{self.controller}/configuration', _type_name(String), time.time_ns(), configuration
        )
        topic = f'{self.controller}/reference_velocity'
        references = self.create_publisher(Float64MultiArray, topic, 1)
        self._listen(topic, Float64MultiArray, _ANY)
        self._record, self._watch = record, plan.check

        def send(values: Sequence[float]) -> None:
            references.publish(Float64MultiArray(data=values))

        try:
            self._stream(plan, first, send, progress)
        finally:
            self._watch, end = None, time.monotonic() + _PARTING
            while time.monotonic() < end:
                send([0.0] * len(plan.joints))
                pause = time.monotonic() + 5.0 * _PERIOD
                while time.monotonic() < pause:
                    self._executor.spin_once(timeout_sec=_PERIOD)
            self._record = None

    def _stream(
        self,
        plan: Exercise,
        first: Step,
        send: Callable[[Sequence[float]], None],
        progress: Callable[[float], None],
    ) -> None:
        step, sent, followed = first, -_PERIOD, time.monotonic() + _IGNORED
        while (elapsed := step.time - first.time) < plan.seconds:
            if step.configuration != first.configuration or elapsed < 0.0:
                raise ExerciseError("The controller's parameters or its clock have changed.")
            if step.request == FOLLOW:
                followed = time.monotonic()
            if time.monotonic() > self._heard + _SILENCE:
                raise ExerciseError(f'{self.controller} has stopped ticking.')
            if time.monotonic() > followed + _IGNORED:
                raise ExerciseError(
                    f'{self.controller} does not follow the exercise. End any other source of '
                    'references, and if it was stopped, call its release service.'
                )
            if elapsed >= sent + 0.5 * _PERIOD:
                sent = elapsed
                send(plan.velocities(elapsed, step))
                progress(elapsed)
            self._catch_up()
            step = self.step or step
