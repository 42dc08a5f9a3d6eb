"""An outside client of the action, beside a robot in lockstep."""

from builtin_interfaces.msg import Duration
from rclpy.action import ActionClient
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from support.ros import CONTROLLER, stamp


def duration(seconds):
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Duration(sec=sec, nanosec=nanosec)


def trajectory(names, points, start=0):
    message = JointTrajectory(joint_names=list(names))
    message.header.stamp = stamp(start)
    for time, positions, velocities, _ in points:
        point = JointTrajectoryPoint(positions=[*map(float, positions)], velocities=velocities)
        point.time_from_start = duration(time)
        message.points.append(point)
    return message


class Client:
    def __init__(self, robot):
        from control_msgs.action import FollowJointTrajectory

        self.robot, self.kind, self.feedback, self.positions = robot, FollowJointTrajectory, [], []
        world = robot.world
        self.client = ActionClient(
            world.node, self.kind, '/lift_controller/follow_joint_trajectory'
        )
        world.stack.callback(self.client.destroy)
        world.spin_until(self.client.server_is_ready)
        world.meet(CONTROLLER)

    def request(self, points, names=None, start=0, **fields):
        goal = self.kind.Goal(
            trajectory=trajectory(names or self.robot.joints, points, start), **fields
        )
        return self.client.send_goal_async(goal, lambda each: self.feedback.append(each.feedback))

    def send(self, *arguments, **fields):
        """Return the handle of a goal. Simulated time stands still until the answer."""
        future = self.request(*arguments, **fields)
        self.robot.world.spin_until(future.done)
        return future.result()

    def result(self, handle, moving=True):
        """Wait for the goal's end, and return its status, its code and its message."""
        future, axes = handle.get_result_async(), self.robot.axes
        if moving:
            self.robot.run_until(future.done, lambda: self.positions.append([a.q for a in axes]))
        self.robot.world.spin_until(future.done)
        answer = future.result()
        return answer.status, answer.result.error_code, answer.result.error_string
