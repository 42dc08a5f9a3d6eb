"""The controller's subscriptions: each unpacks a message for the supervisor."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from lift_control.config.table import CARTESIAN_AXES
from lift_control.errors import InputError
from lift_control.ros import internals, wire
from lift_control.ros.session import Session
from lift_control.supervision.references import per_joint
from lift_control.supervision.trajectory import Point

try:
    from control_msgs.msg import JointJog
except ImportError:
    JointJog = None

# A best-effort reader matches either kind of writer. Publishers of different joints share a
# queue, so it is deep enough that a fast one cannot crowd out a slow one within a tick.
JOINT_STATES = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
STREAM = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
GOALS = QoSProfile(depth=4)  # Reliable, as a goal may be sent only once.


def seconds(stamp: Any) -> float:
    """Convert a time or a duration message."""
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def xyz(vector: Any) -> tuple[float, float, float]:
    """Convert a point or a vector."""
    return vector.x, vector.y, vector.z


def _pose(pose: Any) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return xyz(pose.position), (*xyz(pose.orientation), pose.orientation.w)


def _joint_state(session: Session, data: bytes, now: float) -> None:
    names, position, velocity, stamp = wire.joint_state(data)
    session.supervisor.on_state(names, position, velocity, stamp, now)


def _odometry(session: Session, message: Any, now: float) -> None:
    header, twist = message.header, message.twist.twist
    body = message.child_frame_id, xyz(twist.linear), xyz(twist.angular)
    pose = _pose(message.pose.pose)
    session.frames.on_pose(header.frame_id, *pose, seconds(header.stamp), now, body)


def _measured_pose(session: Session, message: Any, now: float) -> None:
    header = message.header
    session.frames.on_pose(header.frame_id, *_pose(message.pose), seconds(header.stamp), now)


def _measured_twist(session: Session, message: Any, now: float) -> None:
    header, parts = message.header, (xyz(message.twist.linear), xyz(message.twist.angular))
    session.frames.on_twist(header.frame_id, *parts, seconds(header.stamp), now)


def _positions(session: Session, message: Any, now: float) -> None:
    session.supervisor.on_positions(message.data, now)


def _velocities(session: Session, message: Any, now: float) -> None:
    values = per_joint(session.supervisor.config, 'velocity', message.data)
    session.supervisor.on_velocity(lambda: values, now)


def _jog(session: Session, message: Any, now: float) -> None:
    if any(message.displacements):
        raise InputError('It has displacements, but only velocities are followed.')
    stamp = seconds(message.header.stamp)
    session.supervisor.on_jog(message.joint_names, message.velocities, stamp, now)


def points_of(session: Session, trajectory: Any) -> list[Point]:
    """Convert a trajectory's points, or reject it for being in another frame."""
    if session.cartesian and session.frames.fixed:
        session.frames.check_target_frame(trajectory.header.frame_id)
    return [
        Point(seconds(each.time_from_start), each.positions, each.velocities, each.accelerations)
        for each in trajectory.points
    ]


def _trajectory(session: Session, message: Any, now: float) -> None:
    points, stamp = points_of(session, message), seconds(message.header.stamp)
    session.supervisor.on_trajectory(message.joint_names, points, stamp, now)


def _target_pose(session: Session, message: Any, now: float) -> None:
    session.frames.on_target(message.header.frame_id, *_pose(message.pose), now)


def _target_point(session: Session, message: Any, now: float) -> None:
    session.frames.on_target(message.header.frame_id, xyz(message.point), None, now)


def _target_twist(session: Session, message: Any, now: float) -> None:
    session.frames.on_reference_twist(xyz(message.linear), xyz(message.angular), now)


def _target_twist_stamped(session: Session, message: Any, now: float) -> None:
    header, parts = message.header, (xyz(message.twist.linear), xyz(message.twist.angular))
    session.frames.on_reference_twist(*parts, now, header.frame_id, seconds(header.stamp))


Handler = Callable[[Session, Any, float], None]
STATES: dict[str, list[tuple[str, Any, QoSProfile, Handler]]] = {
    'joint_state': [('joint_states', JointState, JOINT_STATES, _joint_state)],
    'odometry': [('odom', Odometry, STREAM, _odometry)],
    'pose': [
        ('pose', PoseStamped, STREAM, _measured_pose),
        ('twist', TwistStamped, STREAM, _measured_twist),
    ],
}
REFERENCES = [
    ('~/reference_velocity', Float64MultiArray, STREAM, _velocities),
    ('~/joint_trajectory', JointTrajectory, GOALS, _trajectory),
    ('~/reference', Float64MultiArray, GOALS, _positions),
    *([('~/joint_jog', JointJog, STREAM, _jog)] if JointJog else []),
]
CARTESIAN_REFERENCES = [
    ('~/reference_twist', Twist, STREAM, _target_twist),
    ('~/reference_twist_stamped', TwistStamped, STREAM, _target_twist_stamped),
    ('~/reference_pose', PoseStamped, GOALS, _target_pose),
    ('~/reference_point', PointStamped, GOALS, _target_point),
]


class Inputs:
    """Hands messages to the present session, and drops them while there is none."""

    def __init__(self, node: Any, values: Mapping[str, Any], now: Callable[[], float]) -> None:
        self.session: Session | None = None
        self.on_state: Callable[[], None] | None = None  # Told of each that `drain` did not take.
        self._node, self._now, self._draining = node, now, False
        self._simulated = node.get_parameter('use_sim_time').value
        self._early: deque[tuple[Callable[[Any], None], Any]] = deque(maxlen=JOINT_STATES.depth)
        states = STATES[values.get('state.type', 'joint_state')]
        cartesian = set(values['joints']) <= set(CARTESIAN_AXES)
        self.subscriptions = [
            self._subscribe(node, *each)
            for each in (*states, *REFERENCES, *(CARTESIAN_REFERENCES if cartesian else ()))
        ]
        self.states = self.subscriptions[: len(states)]
        names = [each.topic_name for each in self.states]
        self.state_topics = {'position': names[0], 'velocity': names[-1]}
        references = self.subscriptions[len(states) :]
        self._twists = [each for each in references if each.msg_type in (Twist, TwistStamped)]
        self._queues: list[internals.Queue] = []

    def take_directly(self) -> None:
        """Have `drain` take messages from the middleware, without waiting for an executor."""
        self._queues = [internals.Queue(s, s.qos_profile.depth) for s in self.subscriptions]

    def misdirected(self) -> Iterator[tuple[str, str, str]]:
        """Yield each twist topic that is sent the other's type, that type, and the other topic."""
        for ours, other in itertools.permutations(self._twists, 2):
            kind = other.msg_type.__name__
            publishers = self._node.get_publishers_info_by_topic(ours.topic_name)
            if any(each.topic_type.endswith(f'/{kind}') for each in publishers):
                yield ours.topic_name, kind, other.topic_name

    def drain(self) -> None:
        """Take in what is waiting. However fast messages come, the work is bounded."""
        self._draining = True
        try:
            while self._early:
                callback, message = self._early.popleft()
                callback(message)
            for queue in self._queues:
                queue.drain()
        finally:
            self._draining = False

    def _subscribe(self, node: Any, topic: str, kind: Any, qos: QoSProfile, handle: Handler) -> Any:
        def callback(message: Any) -> None:
            arrival = not self._draining and subscription in self.states
            if arrival and self._simulated:  # It may have overtaken the /clock of its own instant.
                self._early.append((callback, message))
            elif self.session:
                try:
                    handle(self.session, message, self._now())
                except InputError as error:
                    self.session.reject(subscription.topic_name, str(error))
                if arrival and self.on_state:
                    self.on_state()

        subscription = node.create_subscription(kind, topic, callback, qos, raw=kind is JointState)
        return subscription
