"""The controller: one call a tick, from a state and a target to a command."""

from __future__ import annotations

import math
import os
import struct
from collections.abc import Sequence
from typing import Any

from lift_control.config import Config
from lift_control.config.settings import blaming
from lift_control.controller.axes import design_axes
from lift_control.controller.step import Step
from lift_control.controller.store import make_store
from lift_control.controller.study import Study
from lift_control.errors import ConfigError, GuaranteeError, InputError, SingularModelError
from lift_control.law.admissible import DECIDE, EVERYTHING, LOAD, OBSERVE, PREDICT, REPORT
from lift_control.law.layout import FOLLOW, HOLD, INPUT_FIELDS, INPUT_HEAD, RECOVERING, TRACK
from lift_control.models.base import Model
from lift_control.models.factory import dynamics_for

Values = Sequence[float] | Any  # NumPy arrays work too.


class Controller:
    """Drives axes to their targets within their limits.

    Construction raises GuaranteeError if the limits cannot be guaranteed. Call `step`, `follow`
    or `hold` once every period, and apply each command: the controller remembers them.
    """

    def __init__(self, config: Config, model: Model | Sequence[Model] | None = None) -> None:
        """Design the controller. `model`, one or one for each joint, is for model.type custom."""
        self.config = config
        self.joints, self.period = config.joints, config.period
        self._count = count = len(config.joints)
        self._models = [model] * count if isinstance(model, Model) else model
        warnings = list(config.warnings)
        with blaming(config.origin):
            if model is not None and config['model.type'] != 'custom':
                raise ConfigError(f'model.type is {config["model.type"]}. Set it to custom.')
            self._dynamics = dynamics_for(config, self._models)
            self._axes, self._proved = design_axes(config, self._dynamics)
            warnings += self._dynamics.warnings
            self._store = make_store(self._axes, config['backend'], warnings)
        self._study = None
        if config['law'] == 'published':
            self._study = Study(config, self._dynamics, self._axes)
            if unmet := self._study.unmet_assumptions(self._axes):
                warnings.append(
                    f"law is published, outside the paper's assumptions: {'; '.join(unmet)}. "
                    'No limit is guaranteed. Use law: admissible on a machine.'
                )
        self.warnings = tuple(warnings)
        self._direct = self._dynamics.passive and self._study is None
        self._look_ahead = config['look_ahead']
        self._zeros, self._ones = (0.0,) * count, (1.0,) * count
        self._pack = struct.Struct(f'{len(self._store.inputs)}d').pack_into
        self._pack_front = struct.Struct(f'{len(INPUT_HEAD) + 3 * count}d').pack_into
        self._plain = False  # The inputs after the target still hold their defaults.
        self._restart, self._time = 1.0, -self.period
        self._store.head.configuration = float(config.checksum)

    @classmethod
    def from_yaml(cls, path: str | os.PathLike[str], node: str | None = None) -> Controller:
        """Read a ROS parameter file. `node` picks a controller where it has several."""
        return cls(Config.from_yaml(path, node))

    @property
    def backend(self) -> str:
        """Return 'numba' or 'python'."""
        return self._store.backend

    def step(
        self,
        position: Values,
        velocity: Values,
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
        if self._plain and target_velocity is target_acceleration is dt is None and not age:
            store, time = self._store, self._time + self.period
            try:
                if len(position) == len(velocity) == self._count:
                    self._pack_front(
                        store.inputs,
                        0,
                        TRACK,
                        time,
                        self.period,
                        0.0,
                        *position,
                        *velocity,
                        *target,
                    )
                    if store.law(EVERYTHING, *store.arguments) < 0:
                        self._time = time
                        return Step(store.snapshot())
            except (TypeError, struct.error):
                pass  # The general path names the cause.
        if not self._look_ahead:
            target_velocity = target_acceleration = None
        ahead = self._zeros if target_velocity is None else target_velocity
        bend = self._zeros if target_acceleration is None else target_acceleration
        step = self._timed(TRACK, (position, velocity, target, ahead, bend), age, dt)
        self._plain = self._direct and ahead is bend is self._zeros and not age
        return step

    def follow(
        self,
        position: Values,
        velocity: Values,
        target_velocity: Values,
        *,
        age: float = 0.0,
        dt: float | None = None,
    ) -> Step:
        """Move at a velocity, slowed only as much as a limit demands."""
        zeros = self._zeros
        return self._timed(FOLLOW, (position, velocity, zeros, target_velocity, zeros), age, dt)

    def hold(
        self, position: Values, velocity: Values, *, age: float = 0.0, dt: float | None = None
    ) -> Step:
        """Brake to rest, and stay there."""
        return self._timed(HOLD, (position, velocity, *[self._zeros] * 3), age, dt)

    def reset(self) -> None:
        """Forget every estimate and earlier command, and start afresh from the next state."""
        self._restart, self._plain = 1.0, False

    def _timed(
        self, request: float, columns: tuple[Values, ...], age: float, dt: float | None
    ) -> Step:
        elapsed = self.period if dt is None else dt
        ages = (age,) * self._count
        return self._tick(request, self._time + elapsed, elapsed, (*columns, ages, self._ones))

    # What follows is for the supervisor and for replay, not for users.

    def _tick(self, request: float, time: float, elapsed: float, columns: Sequence[Values]) -> Step:
        """Run one tick, given each of INPUT_FIELDS."""
        self._plain = False
        values = [request, time, elapsed, self._restart]
        for name, column in zip(INPUT_FIELDS, columns, strict=True):
            if not hasattr(column, '__len__') or len(column) != self._count:
                raise InputError(
                    f'{name} is {column!r}, but needs one value for each of {list(self.joints)}.'
                )
            values.extend(column)
        try:
            self._pack(self._store.inputs, 0, *values)
        except (TypeError, struct.error):
            index = next((i for i, v in enumerate(values) if not isinstance(v, int | float)), 0)
            raise self._unusable(index, values[index]) from None
        index = self._store.run(EVERYTHING if self._direct else LOAD)
        if index >= 0:
            raise self._unusable(index, values[index])
        if not self._direct:
            self._finish(OBSERVE)
        self._restart, self._time = 0.0, time
        step = Step(self._store.snapshot())
        if not self._direct and not math.isfinite(sum(step.command)):
            self.reset()
            raise SingularModelError(
                f'The model gives the command {step.command} at position {step.position}.'
            )
        return step

    def _unusable(self, index: int, value: object) -> InputError:
        field, joint = divmod(index - len(INPUT_HEAD), self._count)
        name = 'dt' if field < 0 else f'The {INPUT_FIELDS[field]} of {self.joints[joint]}'
        return InputError(f'{name} is {value!r}, which is not a usable number.')

    def _finish(self, observe: int) -> None:
        """Run the rest of a tick, with the model stepping in between the stages."""
        store, dynamics = self._store, self._dynamics
        if dynamics.passive:
            store.run(observe | PREDICT | DECIDE | REPORT)
        else:
            dynamics.measure(store.rows, store.works)
            store.run(observe | PREDICT)
            dynamics.reach(store.axes, store.works)
            store.run(DECIDE)
            dynamics.actuate(store.axes, store.rows, store.works)
            store.run(REPORT)
            dynamics.amend(store.axes, store.rows, store.works)
        if self._study and store.head.request == TRACK and not store.head.stale:
            self._study.decide(store.axes, store.rows)

    def _resume(self, step: Step) -> None:
        """Take on the memory in a tick's record, as if that tick had just run here."""
        self._store.restore(step.record)
        self._store.head.configuration = float(self.config.checksum)
        self._restart, self._time, self._plain = 0.0, step.time, False

    def _redo(self, step: Step) -> Step:
        """Decide a recorded tick again, from nothing but its own record."""
        self._resume(step)
        self._finish(0)
        return Step(self._store.snapshot())

    def _repeat(self, step: Step) -> Step:
        """Run the next tick on a record's inputs, with this controller's own memory."""
        self._restart = max(self._restart, step.restart)
        columns = [getattr(step, name) for name in INPUT_FIELDS]
        return self._tick(step.request, step.time, step.elapsed, columns)

    def _take_over(self, other: Controller) -> None:
        """Continue from another controller, unless that loses the guarantee for some joint."""
        if other._restart:
            self._store.head.sequence = other._store.head.sequence
            return
        last = Step(other._store.snapshot())
        self._resume(last)
        store = self._store
        for row, old, new in zip(store.rows, other.config.limits, self.config.limits, strict=True):
            row.unproven = max(row.unproven, float(old != new))
        self._finish(0)
        for name, row, before in zip(self.joints, store.rows, last.mode, strict=True):
            if row.mode == RECOVERING and before != 'recovering':
                raise GuaranteeError(
                    f'{name} is at {row.position:.6g} with velocity {row.velocity:.4g}, which '
                    'would be unsafe. Move it inside the new limits and stop it first.'
                )
        self._resume(last)
