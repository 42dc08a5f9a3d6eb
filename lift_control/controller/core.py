"""The controller: one call a tick, from a state and a target to a command."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property

from lift_control.config import Config
from lift_control.config.settings import blaming
from lift_control.controller.design import Design, costs_of, design_for
from lift_control.controller.engine import Engine, Values
from lift_control.controller.halts import explain
from lift_control.controller.step import Step
from lift_control.errors import ConfigError
from lift_control.law.codes import FOLLOW, HOLD, TRACK
from lift_control.models.base import Model
from lift_control.models.factory import dynamics_for


class Controller:
    """Drives axes to their targets within their limits.

    Construction raises GuaranteeError if the limits cannot be guaranteed. Call `step`, `follow`
    or `hold` once every period, and apply each command: the controller remembers them.
    """

    def __init__(self, config: Config, model: Model | Sequence[Model] | None = None) -> None:
        """Design the controller. `model`, one or one for each joint, is for model.type custom."""
        self.config = config
        self.joints, self.period = config.joints, config.period
        count = len(config.joints)
        with blaming(config.origin):
            if model is not None and config['model.type'] != 'custom':
                raise ConfigError(f'model.type is {config["model.type"]}. Set it to custom.')
            dynamics = dynamics_for(config, [model] * count if isinstance(model, Model) else model)
            self.design: Design = design_for(config, dynamics)
            self.engine = Engine(config, self.design, dynamics)
        self._look_ahead, self._clock = config['look_ahead'], self.engine.law.tick
        self._estimates = config['state.estimate_velocity']
        self._zeros, self._ones = (0.0,) * count, (1.0,) * count

    @classmethod
    def from_yaml(cls, path: str | os.PathLike[str], node: str | None = None) -> Controller:
        """Read a ROS parameter file. `node` picks a controller where it has several."""
        return cls(Config.from_yaml(path, node))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Return what a user should know before anything moves."""
        engine = self.engine
        return (
            *filter(None, [engine.backend.warning]),
            *self.design.warnings,
            *costs_of(self.config, engine.dynamics, self.design),
            *(engine.keeper.warnings if engine.keeper else ()),
        )

    @property
    def backend(self) -> str:
        """Return 'compiled' or 'python'."""
        return self.engine.backend.name

    def step(
        self,
        position: Values,
        velocity: Values | None,
        target: Values,
        *,
        target_velocity: Values | None = None,
        target_acceleration: Values | None = None,
        age: float = 0.0,
        dt: float | None = None,
    ) -> Step:
        """Drive toward a target, which may lie anywhere. Give one value for each joint.

        The target's own velocity and acceleration are look-ahead. `age` is how old the state
        is, and `dt` the time since the previous call if that was not one period. Raises
        InputError, and changes nothing, for a value that is missing or not finite.
        """
        zeros: Values = self._zeros
        ahead = bend = zeros
        if self._look_ahead:
            ahead = zeros if target_velocity is None else target_velocity
            bend = zeros if target_acceleration is None else target_acceleration
        if age or dt is not None or velocity is None:
            return self._tick(TRACK, position, velocity, target, ahead, bend, age, dt)
        h, ones, time = self.period, self._ones, self._clock.time  # The usual case, spared a call.
        return self.engine.tick(
            TRACK, time + h, h, position, velocity, target, ahead, bend, zeros, ones
        )

    def follow(
        self,
        position: Values,
        velocity: Values | None,
        target_velocity: Values,
        *,
        age: float = 0.0,
        dt: float | None = None,
    ) -> Step:
        """Move at a velocity, slowed only as much as a limit demands."""
        zeros = self._zeros
        return self._tick(FOLLOW, position, velocity, zeros, target_velocity, zeros, age, dt)

    def hold(
        self,
        position: Values,
        velocity: Values | None,
        *,
        age: float = 0.0,
        dt: float | None = None,
    ) -> Step:
        """Brake to rest, and stay there."""
        zeros = self._zeros
        return self._tick(HOLD, position, velocity, zeros, zeros, zeros, age, dt)

    def explain(self, step: Step) -> str:
        """Say why a step is halted, or stuck at the workspace: the cause and the way out."""
        keeper, words = self.engine.keeper, explain(step, self.joints)
        return words or (keeper.exposure(step) or keeper.stuck(step) if keeper else '')

    def release(self) -> None:
        """Trust the feedback again after a fault. Motion still waits for a new reference."""
        self.engine.release()

    def reset(self) -> None:
        """Forget every estimate and earlier command, and start afresh from the next state."""
        self.engine.reset()

    def _tick(
        self,
        request: int,
        q: Values,
        v: Values | None,
        target: Values,
        ahead: Values,
        bend: Values,
        age: float,
        dt: float | None,
    ) -> Step:
        if v is None and self._estimates:
            v = self._zeros
        engine, elapsed = self.engine, self.period if dt is None else dt
        time, ages = (
            self._clock.time + elapsed,
            (age,) * len(self.joints) if age else self._zeros,
        )
        return engine.tick(request, time, elapsed, q, v, target, ahead, bend, ages, self._ones)
