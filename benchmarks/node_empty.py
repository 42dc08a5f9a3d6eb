"""The peer of the node benchmark: the same timer, subscription and publisher, and no work."""

from __future__ import annotations

import sys
import time

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray


def main(rate: float, count: int) -> None:
    """Publish the age of the newest state in place of a command."""
    rclpy.init()
    node, newest = rclpy.create_node('lift_controller'), {}
    publisher = node.create_publisher(Float64MultiArray, '~/commands', 1)
    command = Float64MultiArray(data=[0.0] * count)

    def tick() -> None:
        if newest:
            command.data[0] = time.time() - newest['at'].sec - 1e-9 * newest['at'].nanosec
            publisher.publish(command)

    node.create_subscription(
        JointState,
        'joint_states',
        lambda state: newest.update(at=state.header.stamp),
        qos_profile_sensor_data,
    )
    node.create_timer(1.0 / rate, tick)
    try:
        rclpy.spin(node)
    except (KeyboardInterrupt, ExternalShutdownException):
        return


if __name__ == '__main__':
    main(float(sys.argv[1]), int(sys.argv[2]))
