"""The server of FollowJointTrajectory. It needs `control_msgs`.

Unpacking a long goal takes many periods, so the server has its own thread, and for that its own
hidden node. It only reads the session: the loop acts on goals, and sets their outcomes.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectoryPoint

from lift_control.errors import InputError
from lift_control.ros import internals, realtime
from lift_control.ros.inputs import points_of, seconds
from lift_control.ros.outputs import stamp_of
from lift_control.ros.session import Session
from lift_control.supervision.goals import INVALID_GOAL, SUCCESSFUL, Goal, Progress, Tolerance
from lift_control.supervision.paths.route import Route
from lift_control.supervision.trajectory import Point

_FEEDBACK = 0.05  # Seconds between feedbacks: joint_trajectory_controller's action_monitor_rate.
_FAREWELL = 0.2  # For the last results to go out.


class Server:
    """Validates goals, hands them to `request`, and reports on them."""

    def __init__(
        self,
        owner: Any,
        name: str,
        session: Callable[[], Session | None],
        request: Callable[[tuple[Goal, bool]], None],
    ) -> None:
        self._owner, self._session, self._request = owner, session, request
        self._name = owner.resolve_topic_name(name)
        self._node = node = Node(
            f'_{owner.get_name()}_action',
            namespace=owner.get_namespace(),
            context=owner.context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._checked: Goal | None = None
        self._joints: list[str] = []
        self._goals: dict[bytes, tuple[Any, Goal, Any]] = {}  # With the handle and a future.
        self._server = ActionServer(
            node,
            FollowJointTrajectory,
            self._name,
            self._execute,
            goal_callback=self._check,
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
        )
        self._busy = threading.Event()  # Set while there are goals.
        self._guard = node.create_guard_condition(self._conclude)
        self._executor = SingleThreadedExecutor(context=owner.context)
        self._executor.add_node(node)
        self._closing, self._concluded = False, 0.0
        self._threads = [
            threading.Thread(target=self._serve, name='action', daemon=True),
            threading.Thread(target=self._report, name='feedback', daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        """Have the server look for goals that have ended."""
        if self._node.context.ok():
            self._guard.trigger()

    def close(self) -> None:
        """Send the last results, and end the threads."""
        self._closing = True
        self.wake()
        for thread in self._threads:
            self._busy.set()
            thread.join()
        self._executor.shutdown()
        self._server.destroy()
        self._node.destroy_node()

    def _serve(self) -> None:
        try:
            while not self._closing:
                realtime.step_aside()  # Each activation raises the priority of every thread.
                self._executor.spin_once()
            for _, goal, _ in self._goals.values():
                goal.end(INVALID_GOAL, 'The controller has shut down.')
            self._conclude()
            while time.monotonic() < self._concluded + _FAREWELL:
                self._executor.spin_once(timeout_sec=0.02)
        except Exception as error:
            if self._node.context.ok() and not isinstance(error, ExternalShutdownException):
                raise

    def _check(self, request: Any) -> Any:
        try:
            self._checked = self._goal_of(request)
        except InputError as error:
            # A rejection carries no words, so the log is where the sender must look.
            internals.log(self._owner, 'error', f'Rejected a goal on {self._name}. {error}')
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    def _goal_of(self, request: Any) -> Goal:
        now = self._owner.get_clock().now().nanoseconds / 1e9
        session, trajectory = self._session(), request.trajectory
        if session is None:
            raise InputError('The controller is not active.')
        supervisor, config = session.supervisor, session.supervisor.config
        supervisor.check_ready()
        if request.multi_dof_trajectory.points:
            raise InputError('It has a multi_dof_trajectory, which cannot be followed.')
        points, stamp = points_of(session, trajectory), seconds(trajectory.header.stamp)
        while trajectory.points:  # rclpy keeps each request for minutes. Freeing is slow too.
            trajectory.points.pop()
        route = Route(config, trajectory.joint_names, points, stamp)
        route.check_stamp(now)
        path, end = (
            [Tolerance(each.name, each.position, each.velocity, each.acceleration) for each in kind]
            for kind in (request.path_tolerance, request.goal_tolerance)
        )
        self._joints = list(config.joints)
        return Goal(config, route, path, end, seconds(request.goal_time_tolerance))

    def _accept(self, handle: Any) -> None:
        goal, self._checked = self._checked, None
        assert goal is not None
        self._goals[bytes(handle.goal_id.uuid)] = handle, goal, Future(executor=self._executor)
        self._request((goal, True))
        self._busy.set()
        handle.execute()

    def _cancel(self, handle: Any) -> Any:
        if found := self._goals.get(bytes(handle.goal_id.uuid)):
            self._request((found[1], False))
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        code, text = await self._goals[key][2]
        del self._goals[key]
        if handle.is_cancel_requested:
            handle.canceled()
        elif code == SUCCESSFUL:
            handle.succeed()
        else:
            internals.log(self._owner, 'warning', f'Aborted a goal. {text}')
            handle.abort()
        if not self._goals:
            self._busy.clear()
        return FollowJointTrajectory.Result(error_code=code, error_string=text)

    def _conclude(self) -> None:
        for _, goal, future in self._goals.values():
            if goal.outcome and not future.done():
                self._concluded = time.monotonic()
                future.set_result(goal.outcome)

    def _report(self) -> None:
        """Send feedback. A turn of the executor would cost more than the message does."""
        due = 0.0
        while self._busy.wait() and not self._closing:
            realtime.step_aside()
            now = time.monotonic()
            due = due + _FEEDBACK if now < due + _FEEDBACK else now + _FEEDBACK
            time.sleep(due - now)
            try:
                for handle, goal, _ in list(self._goals.values()):
                    if (progress := goal.progress) and not goal.outcome:
                        handle.publish_feedback(_feedback(self._joints, progress))
            except Exception:
                if self._node.context.ok():
                    raise


def _feedback(joints: list[str], progress: Progress) -> Any:
    message = FollowJointTrajectory.Feedback(joint_names=joints)
    message.header.stamp = stamp_of(round(progress.time * 1e9))
    message.desired, message.actual = _point(progress.desired), _point(progress.actual)
    message.error = _point(progress.error)
    if hasattr(message, 'index'):  # Newer than Jazzy.
        message.index = progress.next_point
    return message


def _point(point: Point) -> Any:
    sec, nanosec = divmod(round(point.time * 1e9), 1_000_000_000)
    return JointTrajectoryPoint(
        positions=list(point.positions),
        velocities=list(point.velocities),
        accelerations=list(point.accelerations),
        time_from_start=Duration(sec=sec, nanosec=nanosec),
    )
