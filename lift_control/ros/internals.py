"""Every use of what rclpy does not promise. Where `available` says no, callers do without."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.serialization import deserialize_message

_SEVERITIES = {'info': 20, 'warning': 30, 'error': 40}
_DORMANT = 100  # Empty looks at a topic, after which no message is expected.


def available(node: Any, timer: Any, subscription: Any) -> bool:
    """Tell whether this rclpy has what `Queue`, `Timers` and `Waiter` need."""
    try:
        Waiter(node, timers=[timer]).has_request()
        Timers([timer]).until_next(0.0)
        return callable(timer.handle.call_timer) and callable(subscription.handle.take_message)
    except (AttributeError, TypeError):
        return False


class Queue:
    """A subscription that runs without an executor, on at most `most` messages at a time."""

    def __init__(self, subscription: Any, most: int) -> None:
        self._take, self._callback = subscription.handle.take_message, subscription.callback
        self._kind, self._raw, self._turns = subscription.msg_type, subscription.raw, range(most)
        self._misses = 0

    def drain(self) -> None:
        """Run the callback on the messages that are waiting, oldest first."""
        for _ in self._turns:
            # To look for bytes costs far less than to look for an object, but to decode them more.
            raw = self._raw or self._misses > _DORMANT
            taken = self._take(self._kind, raw)
            if taken is None:
                self._misses += 1
                return
            message, self._misses = taken[0], 0
            if raw and not self._raw:
                try:
                    message = deserialize_message(message, self._kind)
                except (RuntimeError, ValueError):
                    continue  # The middleware drops these too.
            self._callback(message)


def bytes_publisher(publisher: Any) -> Callable[[bytes], None]:
    """Return the quickest way to publish a serialized message."""
    return getattr(getattr(publisher, 'handle', None), 'publish_raw', publisher.publish)


class Timers:
    """Timers that run without an executor."""

    def __init__(self, timers: Sequence[Any]) -> None:
        self._timers = [(each.handle, each.callback) for each in timers]

    def until_next(self, seconds: float) -> float:
        """Return how long it is until one is due, or `seconds` if that is sooner."""
        for handle, _ in self._timers:
            if not handle.is_timer_canceled():
                left = 1e-9 * handle.time_until_next_call()
                seconds = left if left < seconds else seconds
        return seconds if seconds > 0.0 else 0.0

    def fire(self) -> None:
        """Run the callbacks of those that are due."""
        for handle, callback in self._timers:
            if handle.is_timer_ready():
                handle.call_timer()
                callback()


class Waiter:
    """A wait set that is built once, where an executor builds one for every callback."""

    def __init__(
        self,
        node: Any,
        timers: Sequence[Any] = (),
        subscriptions: Sequence[Any] = (),
        services: Sequence[Any] = (),
    ) -> None:
        sizes = len(subscriptions), 1, len(timers), 0, len(services), 0
        self._set = waiting = _rclpy.WaitSet(*sizes, node.context.handle)
        self._guard = _rclpy.GuardCondition(node.context.handle)
        self._members = [(waiting.add_guard_condition, self._guard)]
        self._members += [(waiting.add_timer, each.handle) for each in timers]
        self._members += [(waiting.add_subscription, each.handle) for each in subscriptions]
        self._members += [(waiting.add_service, each.handle) for each in services]

    def wait(self, nanoseconds: int) -> None:
        """Block until a member is ready, or for this long."""
        self._set.clear_entities()
        for add, handle in self._members:
            add(handle)
        self._set.wait(nanoseconds)

    def wake(self) -> None:
        """End the present wait, or else the next. Any thread may."""
        self._guard.trigger_guard_condition()

    def has_request(self) -> bool:
        """Tell whether a service has a request waiting, and never block."""
        self.wake()
        self.wait(0)
        return bool(self._set.get_ready_entities('service'))


def log(node: Any, severity: str, text: str) -> None:
    """Log as 'info', 'warning' or 'error'. rclpy's way searches all modules, for tens of ms."""
    logger = node.get_logger()
    try:
        _rclpy.rclpy_logging_rcutils_log(_SEVERITIES[severity], logger.name, text, '', '', 0)
    except (AttributeError, TypeError):
        # It wants one severity from each line, and tells them apart by the logger too.
        logger.get_child(severity).log(text, _SEVERITIES[severity])


def overrides(node: Any) -> dict[str, Any]:
    """Return the parameters that rclpy was given for a node, whether declared or not."""
    return {name: each.value for name, each in getattr(node, '_parameter_overrides', {}).items()}


def allow_new_parameters(node: Any) -> None:
    """Pass a request to set an undeclared parameter on to the node's own check."""
    node._allow_undeclared_parameters = True


def survive_invalid_transitions(node: Any) -> None:
    """Make a request for an impossible transition fail, where rclpy would end the process."""
    service = getattr(node, '_service_change_state', None)
    if service is None:
        return
    change_state = service.callback

    def guarded(request: Any, response: Any) -> Any:
        try:
            return change_state(request, response)
        except _rclpy.RCLError:
            response.success = False
            return response

    service.callback = guarded
