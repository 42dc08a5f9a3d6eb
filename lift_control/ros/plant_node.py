"""The node `lift_plant`: a simulated plant on wall time, or in lockstep with its own /clock."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage

from lift_control.config import Config
from lift_control.config.sections import CONTROLLER, PLANT
from lift_control.config.settings import blaming
from lift_control.ros import internals, parameters
from lift_control.ros.inputs import STATES
from lift_control.ros.outputs import COMMANDS, stamp_of
from lift_control.ros.plant_messages import command_values, state_messages
from lift_control.ros.spin import Pacer
from lift_control.simulation.loop import EPOCH
from lift_control.simulation.rig import NANO, Rig

_IDLE_STEP = 0.05  # Wall seconds per lockstep tick while no controller answers.
_LONGEST_STOP = 30.0
_GONE = 3.0  # Seconds without a command, after which no controller is left to wait for.
_PATIENCE = 0.5  # For an answer that is due, or for late ones before falling into step.


class PlantNode(Node):
    """Publishes the state, and applies `lift_controller/commands`."""

    def __init__(self, files: Sequence[str] = (), **options: Any) -> None:
        super().__init__(PLANT, **options)
        values, origin = parameters.gather(self, files, plant=True)
        self.config = config = Config(values, origin=origin)
        parameters.declare(self, values, live=False)
        body = config['command.type'] != 'array' and config['command.frame'] == 'body'
        with blaming(origin):
            self.rig = Rig(config, body_frame=body)
        self.done = False
        self._lockstep, self._began = config['plant.lockstep'], time.monotonic_ns()
        self._states = [
            self.create_publisher(kind, topic, 10)
            for topic, kind, *_ in STATES[config['state.type']]
        ]
        self._commands = commands = self.create_subscription(
            COMMANDS[config['command.type']], f'{CONTROLLER}/commands', self._on_command, 10
        )
        self._lifecycle = None
        if config['plant.deactivate']:
            self._lifecycle = self.create_client(ChangeState, f'{CONTROLLER}/change_state')
        self._answer: list[float] | None = None
        self._in_step, self._deadline = False, 0.0
        self._heard: float | None = None  # When the last command came.
        if self._lockstep:
            self._clock_publisher = self.create_publisher(ClockMessage, '/clock', 1)
        timer = self.create_timer(
            _IDLE_STEP if self._lockstep else config.period,
            self._on_idle if self._lockstep else self._on_period,
            clock=Clock(clock_type=ClockType.STEADY_TIME),
        )
        lean = config['executor'] == 'lean' and internals.available(self, timer, commands)
        self.pacer = Pacer(self, [timer], [commands]) if lean else None

    def deactivate_controller(self) -> Callable[[], bool]:
        """Ask for that if plant.deactivate says to, and return a test of whether it is over."""
        lifecycle, began = self._lifecycle, time.monotonic()
        if not (lifecycle and (self._heard or lifecycle.service_is_ready())):
            return lambda: True
        request = ChangeState.Request(transition=Transition(id=Transition.TRANSITION_DEACTIVATE))
        answer = None

        def over() -> bool:
            nonlocal answer
            now, ready = time.monotonic(), lifecycle.service_is_ready()
            if answer is None and ready:  # DDS may find the service long after the commands.
                answer = lifecycle.call_async(request)
            if answer is not None and (answer.done() or not ready):
                return True
            return now > min(began + _LONGEST_STOP, max(began, self._heard or began) + _GONE)

        return over

    def _on_period(self) -> None:
        stamp = time.time_ns()
        self.rig.advance(time.monotonic_ns() - self._began)
        self._publish(stamp)

    def _on_command(self, message: Any) -> None:
        if self._heard is None:
            internals.log(self, 'info', f'Receiving commands on {self._commands.topic_name}.')
        self._heard = time.monotonic()
        command = command_values(self.config, message)
        if len(command) != len(self.config.joints) or not all(map(math.isfinite, command)):
            self.get_logger().warning(f'Ignored the command {command}.', throttle_duration_sec=5.0)
        elif not self._lockstep:
            self.rig.advance(time.monotonic_ns() - self._began)
            self.rig.send(command)
        else:
            if not self._in_step and self._answer is None:
                # This may answer an earlier tick. Let any later answer arrive before moving on.
                self._deadline = time.monotonic() + _PATIENCE
            self._answer = command
            if self._in_step:
                self._step()

    def _on_idle(self) -> None:
        if time.monotonic() >= self._deadline:
            self._step()

    def _step(self) -> None:
        """Advance one period in lockstep, with the answer to the previous one if it came."""
        self._in_step = self._answer is not None
        if self._answer is not None:
            self.rig.send(self._answer)
            self._answer, self._deadline = None, time.monotonic() + _PATIENCE
        self.rig.advance(self.rig.time + self.rig.period)
        self._publish(EPOCH + self.rig.time)
        self._clock_publisher.publish(ClockMessage(clock=stamp_of(EPOCH + self.rig.time)))

    def _publish(self, stamp: int) -> None:
        self.done = 0.0 < self.config['plant.duration'] <= self.rig.time / NANO
        if measured := self.rig.sense():
            messages = state_messages(self.config, stamp_of(stamp), *measured)
            for publisher, message in zip(self._states, messages, strict=True):
                publisher.publish(message)
