"""A base that is turned away from the fixed frame, with each kind of state and command."""

import math

import pytest
from geometry_msgs.msg import (
    AccelStamped,
    PointStamped,
    PoseStamped,
    Twist,
    TwistStamped,
    WrenchStamped,
)
from nav_msgs.msg import Odometry

from support import configs, plants
from support.ros import WARN, Robot, stamp

FENCE = {
    'joints': ['x', 'y', 'yaw'],
    'joint_limits': {
        'x': configs.limits(-1.0, 1.0, 1.0, 3.0),
        'y': configs.limits(-0.5, 0.5, 1.0, 3.0),
        'yaw': {'has_position_limits': False, 'max_velocity': 1.0, 'max_acceleration': 3.0},
    },
}


class Base(Robot):
    def __init__(self, world, state, kind, command, frame='body', **others):
        self.state_type, self.frame = state, frame
        settings = {'state': {'type': state}, 'command': {'type': kind, 'frame': frame}}
        plant = plants.VelocityDrive if 'twist' in kind else plants.Mass
        axes = [plant(0.0), plant(0.0), plant(3.0)]
        super().__init__(world, FENCE | settings | others, axes, command=command)

    def publish_state(self):
        x, y, yaw = self.axes
        odometry = Odometry(child_frame_id='chassis')
        odometry.header.frame_id, odometry.header.stamp = 'map', stamp(self.time)
        pose, twist = odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.y = x.q, y.q
        pose.orientation.z, pose.orientation.w = math.sin(yaw.q / 2), math.cos(yaw.q / 2)
        velocity = complex(x.v, y.v)
        if self.state_type == 'odometry':
            velocity /= complex(math.cos(yaw.q), math.sin(yaw.q))
        twist.linear.x, twist.linear.y, twist.angular.z = velocity.real, velocity.imag, yaw.v
        if self.state_type == 'odometry':
            self.world.send('/odom', odometry)
        else:
            self.world.send('/pose', PoseStamped(header=odometry.header, pose=pose))
            self.world.send('/twist', TwistStamped(header=odometry.header, twist=twist))

    def apply(self, message, seconds):
        if isinstance(message, WrenchStamped):
            planar = complex(message.wrench.force.x, message.wrench.force.y) / 4.0
            turn = message.wrench.torque.z / 0.5
        else:
            part = getattr(message, 'twist', getattr(message, 'accel', message))
            planar, turn = complex(part.linear.x, part.linear.y), part.angular.z
        for _ in range(4):
            yaw = self.axes[2].q if self.frame == 'body' else 0.0
            fixed = planar * complex(math.cos(yaw), math.sin(yaw))
            for axis, command in zip(self.axes, (fixed.real, fixed.imag, turn), strict=True):
                axis.move(command, 0.0, seconds / 4)


def pose(frame, x, y, yaw):
    message = PoseStamped()
    message.header.frame_id, message.pose.position.x, message.pose.position.y = frame, x, y
    message.pose.orientation.z, message.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


EFFORT = {
    'command_interface': 'effort',
    'model': {'type': 'rigid_axis', 'mass': [4.0, 4.0, 0.5], 'gravity': 0.0},
}


@pytest.mark.parametrize(
    ('state', 'kind', 'command', 'frame', 'others', 'frame_id'),
    [
        ('odometry', 'twist', Twist, 'body', {'command_interface': 'velocity'}, None),
        ('pose', 'twist_stamped', TwistStamped, 'fixed', {'command_interface': 'velocity'}, 'map'),
        ('odometry', 'accel_stamped', AccelStamped, 'body', {}, 'chassis'),
        ('pose', 'wrench_stamped', WrenchStamped, 'body', EFFORT, 'base_link'),
    ],
)
def test_reaches_a_pose_the_short_way_round_inside_the_fence(
    world, state, kind, command, frame, others, frame_id
):
    robot = Base(world, state, kind, command, frame, **others).connect()
    world.send('/lift_controller/reference_pose', pose('map', 0.6, 7.0, -2.0))
    robot.run_until(lambda: robot.step.request == 0)
    robot.run(130)
    x, y, yaw = robot.axes
    assert (x.q, yaw.q) == pytest.approx((0.6, 2 * math.pi - 2.0), abs=5e-3)
    assert 0.44 < y.q <= y.high < 0.5
    assert max(each.peak for each in robot.axes) < 1.0
    assert frame_id is None or robot.commands[-1].header.frame_id == frame_id


def test_refuses_another_frame_and_keeps_its_heading_for_a_point(world):
    robot = Base(world, 'odometry', 'twist', Twist, command_interface='velocity').connect()
    world.send('/lift_controller/reference_pose', pose('chassis', 0.5, 0.0, 0.0))
    robot.run_until(lambda: robot.reported(WARN, 'in the frame chassis, but the limits are in map'))
    assert robot.axis.high < 1e-9
    target = pose('map', -0.3, 0.2, 0.0)
    point = PointStamped(header=target.header, point=target.pose.position)
    world.send('/lift_controller/reference_point', point)
    robot.run_until(lambda: robot.step.request == 0)
    robot.run(90)
    assert [each.q for each in robot.axes] == pytest.approx([-0.3, 0.2, 3.0], abs=2e-3)


def test_a_body_twist_passes_unchanged_until_the_fence(world):
    robot = Base(world, 'odometry', 'twist', Twist, command_interface='velocity').connect()
    forward = Twist()
    forward.linear.x = 0.5

    def push():
        world.send('/lift_controller/reference_twist', forward)

    robot.run_until(lambda: robot.axis.q < -0.3, push)
    linear = robot.commands[-1].linear
    assert (linear.x, linear.y) == pytest.approx((0.5, 0.0), abs=1e-12)
    robot.run(130, push)
    assert -1.0 < robot.axis.low < -0.93


def test_a_stamped_twist_is_read_in_its_frame_and_the_wrong_topic_names_the_right_one(world):
    base = Base(world, 'odometry', 'twist', Twist, command_interface='velocity').connect()
    message, right = TwistStamped(), '/lift_controller/reference_twist_stamped'
    message.twist.linear.x = 0.2
    for frame, expected in (('map', 0.2), ('chassis', 0.2 * math.cos(3.0)), ('map', 0.2)):
        message.header.frame_id = frame
        base.run(25, lambda: world.send(right, message))
        assert base.axis.v == pytest.approx(expected, abs=1e-3)
    message.header.frame_id = 'camera'
    base.run_until(lambda: base.reported(WARN, 'frame camera'), lambda: world.send(right, message))
    world.node.create_publisher(TwistStamped, '/lift_controller/reference_twist', 1)
    base.run_until(lambda: base.reported(WARN, f'Send that to {right}.'))
