"""Spin a node: leanly where rclpy allows it, and otherwise in the stock executor."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor

from lift_control.ros import internals

_POLL = 0.02  # Seconds between looks at the services and at `done`.
_EVENTS = 1.0  # Seconds between turns of the stock executor, which reports QoS mismatches.
_BURST = 100


class Pacer:
    """Runs a node's timers, and the subscriptions that must wake it, without an executor."""

    def __init__(
        self, node: Any, timers: Sequence[Any], subscriptions: Sequence[Any], steady: bool = False
    ) -> None:
        """With `steady`, the timers are on the steady clock and the subscriptions can wait."""
        self._steady = steady
        clock = [each for each in node.subscriptions if each.topic_name == '/clock']
        self._timers, self._subscriptions = timers, [*clock, *subscriptions]
        self._waiter = internals.Waiter(node, timers, self._subscriptions)

    def turn(self, seconds: float = _POLL) -> None:
        """Wait for something to do, and do it."""
        if self._steady:
            # Some builds of the middleware time a wait by the system clock, which NTP may set back.
            waits = [t.time_until_next_call() / 1e9 for t in self._timers if not t.is_canceled()]
            time.sleep(max(0.0, min([seconds, *waits])))
        else:
            self._waiter.wait(int(seconds * 1e9))
        self.catch_up()

    def catch_up(self) -> None:
        """Do what is due now."""
        for subscription in self._subscriptions:
            internals.drain(subscription, _BURST)
        for timer in self._timers:
            internals.fire(timer)


def spin(node: Any, pacer: Pacer | None, done: Callable[[], bool]) -> None:
    """Spin until `done`. With a pacer, the stock executor runs only to answer requests."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    try:
        requests = internals.Waiter(node, services=list(node.services)) if pacer else None
        next_poll = next_events = 0.0
        while not done():
            if pacer is None or requests is None:
                executor.spin_once(timeout_sec=_POLL)
                continue
            pacer.turn()
            now = time.monotonic()
            if now >= next_poll:
                asked = requests.has_request()
                next_poll = now if asked else now + _POLL
                if asked or now >= next_events:
                    executor.spin_once(timeout_sec=0.0)
                    next_events = now + _EVENTS
    finally:
        executor.shutdown()
