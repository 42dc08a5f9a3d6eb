"""Every use of what rclpy does not promise. Where `available` says no, callers do without."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy


def available(node: Any, timer: Any, subscription: Any) -> bool:
    """Tell whether this rclpy has what `drain`, `fire` and `Waiter` need."""
    try:
        Waiter(node, timers=[timer]).wait(0)
        return callable(timer.handle.call_timer) and callable(subscription.handle.take_message)
    except (AttributeError, TypeError):
        return False


def drain(subscription: Any, most: int) -> None:
    """Run a subscription's callback on the messages that are waiting, oldest first."""
    handle, kind, raw = subscription.handle, subscription.msg_type, subscription.raw
    for _ in range(most):
        taken = handle.take_message(kind, raw)
        if taken is None:
            return
        subscription.callback(taken[0])


def fire(timer: Any) -> None:
    """Run a timer's callback if it is due."""
    if timer.handle.is_timer_ready():
        timer.handle.call_timer()
        timer.callback()


class Waiter:
    """A wait set that is built once, where an executor builds one for every callback."""

    def __init__(
        self,
        node: Any,
        timers: Sequence[Any] = (),
        subscriptions: Sequence[Any] = (),
        services: Sequence[Any] = (),
    ) -> None:
        sizes = len(subscriptions), 0, len(timers), 0, len(services), 0
        self._set = waiting = _rclpy.WaitSet(*sizes, node.context.handle)
        self._members = [(waiting.add_timer, each.handle) for each in timers]
        self._members += [(waiting.add_subscription, each.handle) for each in subscriptions]
        self._members += [(waiting.add_service, each.handle) for each in services]

    def wait(self, nanoseconds: int) -> None:
        """Block until a member is ready, or for this long."""
        self._set.clear_entities()
        for add, handle in self._members:
            add(handle)
        self._set.wait(nanoseconds)

    def has_request(self) -> bool:
        """Tell whether a service has a request waiting."""
        self.wait(0)
        return bool(self._set.get_ready_entities('service'))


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
