"""The lifecycle node `lift_controller`."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.parameter import Parameter
from std_msgs.msg import String
from std_srvs.srv import Trigger

from lift_control.config import Config
from lift_control.config.limits import BOUNDS, PREFIX
from lift_control.config.sections import CONTROLLER
from lift_control.config.table import has_workspace, zone_parameter
from lift_control.config.urdf import Urdf
from lift_control.controller import Controller
from lift_control.errors import ConfigError, LiftControlError
from lift_control.ros import internals, parameters, realtime
from lift_control.ros.loop import Loop
from lift_control.ros.outputs import LATCHED
from lift_control.supervision.health import ERROR, OK, WARN

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE


class ControllerNode(LifecycleNode):
    """Runs in any executor. Before destroying it in your own, call `trigger_shutdown`."""

    def __init__(self, files: Sequence[str] = (), **options: Any) -> None:
        """Read parameter files, then rclpy's own parameters. `options` go to rclpy's node."""
        super().__init__(CONTROLLER, **options)
        internals.survive_invalid_transitions(self)
        self.failure: LiftControlError | None = None  # Why it could not start by itself.
        self._values, self._origin = parameters.gather(self, files)
        self._config: Config | None = None
        self._controller: Controller | None = None
        self._showing = False  # The node itself is setting parameters.
        parameters.declare(self, self._values, live=True)
        self.loop = Loop(self, self._values)
        if has_workspace(self._values):
            from lift_control.ros.markers import Markers

            self.loop.markers = Markers(self)
            internals.allow_new_parameters(self)  # For a zone that the file did not have.
        self.create_service(Trigger, '~/stop', functools.partial(self._on_latch, True))
        self.create_service(Trigger, '~/release', functools.partial(self._on_latch, False))
        self.add_on_set_parameters_callback(self._on_parameters)
        if self._values.get('limits.robot_description'):
            topic = self.create_subscription(String, 'robot_description', self._on_urdf, LATCHED)
            self.loop.idle = WARN, f'Waiting for the URDF on {topic.topic_name}.'
            internals.log(self, 'info', self.loop.idle[1])
            self.loop.wake_on([topic])
        else:
            self.loop.wake_on([])
            self._adopt(Config(self._values, origin=self._origin))
            if self.failure:
                raise self.failure
        self.loop.action.open()

    def destroy_node(self) -> Any:
        """End the action's thread too."""
        if hasattr(self, 'loop'):  # Kilted also destroys a node that failed to start.
            self.loop.action.close()
        return super().destroy_node()

    def on_configure(self, state: Any) -> Any:
        """Run the check of `lift-control check`."""
        try:
            if self._config is None:
                raise ConfigError(self.loop.idle[1])
            self._controller = Controller(self._config)
        except LiftControlError as error:
            self._refuse(error)
            return FAILURE
        for warning in self._controller.warnings:
            internals.log(self, 'warning', warning)
        self.loop.outputs.configuration(self._config)
        if self.loop.markers:
            self.loop.markers.show(self._controller)
        self.loop.idle = OK, 'Inactive: no commands are sent.'
        return SUCCESS

    def on_activate(self, state: Any) -> Any:
        """Start ticking."""
        assert self._controller is not None
        for warning in realtime.prepare(self._controller.config):
            internals.log(self, 'warning', warning)
        self.loop.start(self._controller)
        internals.log(
            self,
            'info',
            f'Controlling {", ".join(self._controller.joints)} at '
            f'{1.0 / self._controller.period:g} Hz ({self._controller.backend} backend).',
        )
        return SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        """Bring the axes to rest, and only then stop commanding."""
        self.loop.finish()
        self.loop.tick_until(lambda: self.loop.session is None)
        return SUCCESS

    def on_shutdown(self, state: Any) -> Any:
        """Do as for a deactivation."""
        return self.on_deactivate(state)

    def on_cleanup(self, state: Any) -> Any:
        """Drop the controller. Live changes stay in the parameters."""
        self._controller, self.loop.idle = None, (WARN, 'Not configured.')
        return SUCCESS

    def _adopt(self, config: Config) -> None:
        self._config, self.loop.idle = config, (WARN, 'Not configured.')
        effective, self._showing = config.effective(), True
        keys = [f'{PREFIX}{joint}.{limit}' for joint in config.joints for limit in BOUNDS]
        shown = [Parameter(key, value=effective[key]) for key in keys if key in effective]
        self.set_parameters_atomically(shown)
        self._showing = False
        if config['autostart'] and self.trigger_configure() == SUCCESS:
            self.trigger_activate()

    def _refuse(self, error: LiftControlError) -> None:
        self.loop.idle = ERROR, str(error)
        if self._values.get('autostart', True) and self.loop.outputs.unconfigured:
            self.failure = error
        else:
            internals.log(self, 'error', str(error))

    def _on_urdf(self, message: Any) -> None:
        if self._config is not None:
            if self._config.urdf and message.data != self._config.urdf.text:
                internals.log(
                    self, 'warning', 'robot_description changed. Restart to use its limits.'
                )
            return
        urdf = Urdf('robot_description', message.data)
        try:
            self._adopt(Config(self._values, origin=self._origin, description=urdf))
        except ConfigError as error:
            self._refuse(error)

    def _on_latch(self, stopped: bool, request: Any, response: Any) -> Any:
        self.loop.latch(stopped)
        response.success = True
        response.message = 'Stopping until released.' if stopped else 'Holding until a reference.'
        return response

    def _on_parameters(self, changed: Sequence[Any]) -> Any:
        try:
            if not self._showing:
                self._change({each.name: each.value for each in changed})
        except LiftControlError as error:
            reason = str(error).replace(f'{self._origin}: ', '') if self._origin else str(error)
            return SetParametersResult(successful=False, reason=reason)
        return SetParametersResult(successful=True)

    def _change(self, changes: Mapping[str, Any]) -> None:
        """Apply all of a live change, or raise and apply none of it."""
        for key, value in changes.items():
            row = parameters.definition(key)
            if row is None or not row.live or (value is None and not zone_parameter(key)):
                raise ConfigError(f'{key} cannot be {"changed" if value is not None else "unset"}.')
        if self._config is None:
            raise ConfigError(self.loop.idle[1])
        config = self._config.changed(changes)
        effective = config.effective()
        for key, value in changes.items():
            if not key.startswith('workspace.') and effective.get(key, math.nan) != float(value):
                raise ConfigError(
                    f'{key} cannot be {value}: a URDF, a limits file or a '
                    f'has_*_limits flag holds it at {effective.get(key, "no limit")}.'
                )
        if self._controller is not None and changes.keys() != {'speed_override'}:
            # An arm's design takes far longer than a period, and the loop must not wait for it.
            with ThreadPoolExecutor(1, initializer=realtime.step_aside) as worker:
                design = worker.submit(Controller, config)
                self.loop.tick_until(design.done)
            controller = design.result()
            if self.loop.session:
                self.loop.session.supervisor.replace(controller)
            self._controller = controller
            self.loop.outputs.configuration(config)
            if self.loop.markers:
                self.loop.markers.show(controller)
        self._config, self.loop.override = config, config['speed_override']
