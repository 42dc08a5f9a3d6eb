"""Spin a node: leanly where rclpy allows it, and otherwise in the stock executor.

Some builds of the middleware time a wait by the system clock, which NTP may set back. So a wait is
a sleep on the steady clock where it can be, and any other has an alarm to end it.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from rclpy.clock import ClockType
from rclpy.executors import SingleThreadedExecutor

from lift_control.ros import internals

_POLL = 0.02  # Seconds between looks at the services and at `done`.
_EVENTS = 1.0  # Seconds between turns of the stock executor, which reports QoS mismatches.
_BURST = 100


class Pacer:
    """Runs a node's timers, and the subscriptions that must wake it, without an executor."""

    def __init__(
        self,
        node: Any,
        timers: Sequence[Any],
        subscriptions: Sequence[Any],
        steady: bool = False,
        chores: Sequence[Any] = (),
    ) -> None:
        """With `steady`, the timers are on the steady clock and the subscriptions can wait.

        `chores` are timers that are not worth a wake-up, and so run at the end of another wait.
        """
        self.steady = steady
        clock = [each for each in node.subscriptions if each.topic_name == '/clock']
        self._queues = [internals.Queue(each, _BURST) for each in (*clock, *subscriptions)]
        self._timers = internals.Timers([*timers, *chores])
        # In a wait set, each reset of a timer would end the next wait for nothing.
        timed = [each for each in timers if each.clock.clock_type == ClockType.STEADY_TIME]
        self._timed, others = internals.Timers(timed), [t for t in timers if t not in timed]
        self.waiter = internals.Waiter(node, others, [*clock, *subscriptions])

    def turn(self, seconds: float = _POLL) -> None:
        """Wait for something to do, and do it."""
        seconds = self._timed.until_next(seconds)
        if self.steady:
            time.sleep(seconds)
        else:
            self.waiter.wait(math.ceil(seconds * 1e9))
        for queue in self._queues:
            queue.drain()
        self._timers.fire()


def spin(node: Any, pacer: Pacer | None, done: Callable[[], bool]) -> None:
    """Spin until `done`. With a pacer, the stock executor runs only to answer requests."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    now = time.monotonic()
    with ExitStack() as stack:
        stack.callback(executor.shutdown)
        if not (pacer and pacer.steady):
            stack.enter_context(_alarm(lambda: now, pacer.waiter.wake if pacer else executor.wake))
        requests = internals.Waiter(node, services=list(node.services)) if pacer else None
        next_poll = next_events = 0.0
        while not done():
            if pacer is None or requests is None:
                executor.spin_once(timeout_sec=_POLL)
                now = time.monotonic()
                continue
            pacer.turn()
            now = time.monotonic()
            if now >= next_poll:
                asked = requests.has_request()
                next_poll = now if asked else now + _POLL
                if asked or now >= next_events:
                    executor.wake()  # Even a wait of no time is timed.
                    executor.spin_once(timeout_sec=0.0)
                    next_events = now + _EVENTS


@contextmanager
def _alarm(began: Callable[[], float], wake: Callable[[], None]) -> Iterator[None]:
    """For a block, end each wait that has gone on for too long."""
    over = False

    def watch() -> None:
        while not over:
            time.sleep(_POLL)
            if time.monotonic() - began() > 1.5 * _POLL:
                wake()

    thread = threading.Thread(target=watch, name='alarm', daemon=True)
    thread.start()
    try:
        yield
    finally:
        over = True
        thread.join()
