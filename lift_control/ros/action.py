"""The loop's end of `~/follow_joint_trajectory`. The server has a thread of its own."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from lift_control.optional import advice
from lift_control.ros import internals
from lift_control.ros.session import Session
from lift_control.supervision.goals import INVALID_GOAL, Goal

if TYPE_CHECKING:
    from lift_control.ros.action_server import Server

NAME = '~/follow_joint_trajectory'
_NO_WHEEL = 'It has no wheel, so they need a sourced ROS 2.'


class Action:
    """Starts, cancels and watches goals between ticks."""

    def __init__(
        self, node: Any, session: Callable[[], Session | None], now: Callable[[], float]
    ) -> None:
        self._node, self._session, self._now = node, session, now
        self._requests: deque[tuple[Goal, bool]] = deque()  # True to start it, False to cancel.
        self._server: Server | None = None
        self._goal: Goal | None = None

    def open(self) -> None:
        """Start the server, or say what is missing."""
        try:
            from lift_control.ros.action_server import Server
        except ImportError as error:
            if not (error.name or '').startswith('control_msgs'):
                raise
            remedy = advice('control_msgs') if 'ROS_DISTRO' in os.environ else _NO_WHEEL
            internals.log(
                self._node,
                'warning',
                f'There is no {NAME} or ~/joint_jog, since control_msgs is missing. {remedy}',
            )
        else:
            self._server = Server(self._node, NAME, self._session, self._requests.append)

    def close(self) -> None:
        """End the goal and the server."""
        if self._server:
            self.abort('The controller has shut down.')
            self._server.close()
            self._server = None

    def take_requests(self) -> None:
        """Act on what the server has accepted."""
        while self._requests:
            (goal, starting), session = self._requests.popleft(), self._session()
            if session is None:
                goal.end(INVALID_GOAL, 'The controller is not active.')
            elif starting:
                self.abort('Preempted by a new goal.')
                goal.start(session.supervisor, self._now())
                self._goal = goal
            else:
                goal.cancel(session.supervisor)
            self.wake()

    def update(self, session: Session) -> None:
        """Let the goal see a tick."""
        if self._goal:
            self._goal.update(session.supervisor)
            if self._goal.outcome:
                self._goal = None
                self.wake()

    def abort(self, text: str) -> None:
        """Abort the goal, and leave the motion to whatever comes next."""
        if self._goal:
            self._goal.end(INVALID_GOAL, text)
            self._goal = None
            self.wake()

    def wake(self) -> None:
        """Have the server's thread take a turn."""
        if self._server:
            self._server.wake()
