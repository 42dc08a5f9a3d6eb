"""The simulated plant's messages: whichever kinds the controller is configured for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from lift_control.config import Config
from lift_control.config.table import CARTESIAN_AXES
from lift_control.ros.inputs import STATES, xyz
from lift_control.ros.outputs import fill, vectors_of


def command_values(config: Config, message: Any) -> list[float]:
    """Return a command's value for each joint."""
    if config['command.type'] == 'array':
        return list(message.data)
    linear, angular = vectors_of(message)
    parts = dict(zip(CARTESIAN_AXES, (*xyz(linear), angular.z), strict=True))
    return [parts[name] for name in config.joints]


def state_messages(
    config: Config, stamp: Any, position: Sequence[float], velocity: Sequence[float]
) -> list[Any]:
    """Return one message for each of the state's topics."""
    kind = config['state.type']
    messages = [message_type() for _, message_type, *_ in STATES[kind]]
    for message in messages:
        message.header.stamp = stamp
    first, last = messages[0], messages[-1]
    if kind == 'joint_state':
        first.name, first.position = list(config.joints), position
        first.velocity = [] if config['state.estimate_velocity'] else velocity
        return messages
    (*place, yaw), (vx, vy, vz, turn) = (
        [dict(zip(config.joints, values, strict=True)).get(axis, 0.0) for axis in CARTESIAN_AXES]
        for values in (position, velocity)
    )
    first.header.frame_id = last.header.frame_id = config['state.frame'] or 'odom'
    pose, twist = first.pose, last.twist
    if kind == 'odometry':
        first.child_frame_id, pose, twist = config['state.body_frame'], pose.pose, twist.twist
        vx, vy = math.cos(yaw) * vx + math.sin(yaw) * vy, math.cos(yaw) * vy - math.sin(yaw) * vx
    fill(pose.position, place)
    pose.orientation.z, pose.orientation.w = math.sin(0.5 * yaw), math.cos(0.5 * yaw)
    fill(twist.linear, (vx, vy, vz))
    twist.angular.z = turn
    return messages
