"""The shortcuts past rclpy's conversions give what rclpy gives."""

import random
from array import array
from types import SimpleNamespace

import pytest
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from lift_control import InputError
from lift_control.ros import wire


def test_states_of_every_layout_are_read_as_they_were_written():
    draw = random.Random(0)
    for _ in range(400):  # Many share a length, and differ in their names or their counts.
        names = [draw.choice(['a', 'b', 'äb', 'elbow_1', '']) for _ in range(draw.randrange(4))]
        counts = [draw.choice([0, 1, len(names), len(names)]) for _ in range(3)]
        message = JointState(name=names)
        message.header.frame_id = 'x' * draw.randrange(6)
        for _ in range(3):
            parts = [[draw.uniform(-9, 9) for _ in range(count)] for count in counts]
            message.position, message.velocity, message.effort = parts
            message.header.stamp.sec = sec = draw.randrange(-5, 2**31)
            message.header.stamp.nanosec = 250_000_000
            *found, stamp = wire.joint_state(serialize_message(message))
            assert [*map(list, found), stamp] == [names, *parts[:2], sec + 0.25]
            counts[1:] = counts[1:][:: draw.choice([1, 1, -1])]


def test_a_state_that_is_cut_short_is_rejected():
    data = serialize_message(JointState(name=['abc'], position=[1.0]))
    with pytest.raises(InputError, match='cannot be decoded'):
        wire.joint_state(data[:30])


@pytest.mark.parametrize('label', ['', 'a', 'abcd', 'tick:version'])
def test_an_array_is_published_with_its_layout(label):
    sent, message = [], Float64MultiArray()
    message.layout.dim = [MultiArrayDimension(label=label, size=3)] * bool(label)
    publisher = wire.ArrayPublisher(SimpleNamespace(publish=sent.append), message, 3)
    publisher.publish(values := array('d', [1.5, -0.0, float('inf')]))
    read = deserialize_message(sent[0], Float64MultiArray)
    assert (read.data, read.layout) == (values, message.layout)
