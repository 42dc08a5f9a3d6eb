"""The controller's publishers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import AccelStamped, Twist, TwistStamped, WrenchStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64MultiArray, MultiArrayDimension, String

from lift_control import record
from lift_control.config import Config
from lift_control.controller import Step
from lift_control.ros.session import Session
from lift_control.ros.wire import ArrayPublisher

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_COMMAND = record.COLUMNS['command']
COMMANDS = {
    'array': Float64MultiArray,
    'twist': Twist,
    'twist_stamped': TwistStamped,
    'accel_stamped': AccelStamped,
    'wrench_stamped': WrenchStamped,
}


def stamp_of(nanoseconds: int) -> Any:
    """Return a time message."""
    sec, nanosec = divmod(nanoseconds, 1_000_000_000)
    return Time(sec=sec, nanosec=nanosec)


def vectors_of(message: Any) -> tuple[Any, Any]:
    """Return the linear and the angular part of a Cartesian command."""
    if isinstance(message, WrenchStamped):
        return message.wrench.force, message.wrench.torque
    body = getattr(message, 'twist', None) or getattr(message, 'accel', message)
    return body.linear, body.angular


def fill(vector: Any, values: Sequence[float]) -> None:
    """Set a point or a vector."""
    vector.x, vector.y, vector.z = map(float, values)


class Outputs:
    """Commands, the record of each tick, the configuration and the diagnostics."""

    def __init__(self, node: Any, values: Mapping[str, Any]) -> None:
        self._node = node
        self.unconfigured = True  # No configuration has been published yet.
        kind = COMMANDS[values.get('command.type', 'array')]
        self._command, self.commands = kind(), node.create_publisher(kind, '~/commands', 1)
        joints, self._array, self._records = values['joints'], None, None
        if kind is Float64MultiArray:
            self._array = ArrayPublisher(self.commands, kind(), len(joints))
        if values.get('publish_admissibility', True):
            message = Float64MultiArray()
            message.layout.data_offset = record.DATA_OFFSET
            message.layout.dim = [
                MultiArrayDimension(**each._asdict()) for each in record.dimensions(joints)
            ]
            publisher = node.create_publisher(Float64MultiArray, '~/admissibility', 200)
            self._records = ArrayPublisher(publisher, message, record.LAYOUT.length(len(joints)))
        self._configuration = node.create_publisher(String, '~/configuration', LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, '/diagnostics', 10)

    def step(self, session: Session, step: Step) -> None:
        """Publish a tick, its command first."""
        message, command = self._command, step.record[_COMMAND]
        if self._array:
            self._array.publish(command)
        else:
            frame, *parts = session.frames.command(command)
            for vector, part in zip(vectors_of(message), parts, strict=True):
                fill(vector, part)
            if hasattr(message, 'header'):
                message.header.frame_id = frame
                message.header.stamp = stamp_of(round(step.time * 1e9))
            self.commands.publish(message)
        if self._records:
            self._records.publish(step.record)

    def configuration(self, config: Config) -> None:
        """Publish the configuration that the following records name."""
        self.unconfigured = False
        self._configuration.publish(String(data=config.to_json()))

    def diagnostics(self, level: int, text: str, values: Mapping[str, str]) -> None:
        """Publish one status, named after the node."""
        name = self._node.get_fully_qualified_name()
        status = DiagnosticStatus(level=bytes([level]), name=name, message=text, hardware_id=name)
        status.values = [KeyValue(key=key, value=value) for key, value in values.items()]
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)
