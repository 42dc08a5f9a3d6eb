"""Run the published law in place of the admissible one, and say where its assumptions fail."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.config import Config
from lift_control.law.layout import FREE, RECOVERING, TRACKING, Axis, Row
from lift_control.law.published import LiftedSystem, backstep
from lift_control.law.report import describe
from lift_control.models.base import Model
from lift_control.models.builtin import RigidAxis
from lift_control.models.dynamics import Dynamics


class Study:
    """The paper's law for each axis. Nothing limits its command."""

    def __init__(self, config: Config, dynamics: Dynamics, axes: Sequence[Axis]) -> None:
        self._config, self._discrete = config, dynamics.discrete
        self._rho1, self._rho2 = config['gains.rho1'] or 0.0, config['gains.rho2']
        self._effort = config['command_interface'] == 'effort'
        models: Sequence[Model] = dynamics.models
        if not dynamics.discrete and not self._effort:
            models = [RigidAxis(config.period)] * len(axes)
        self.systems = [
            LiftedSystem(
                model,
                axis.centre,
                axis.half_range if math.isfinite(axis.max_position) else 1e12,
                axis.max_velocity,
                int(axis.sigmoid),
            )
            for model, axis in zip(models, axes, strict=True)
        ]

    def decide(self, axes: Sequence[Axis], rows: Sequence[Row]) -> None:
        """Overwrite each row's command and report."""
        for system, axis, row in zip(self.systems, axes, rows, strict=True):
            h, x1, x2 = axis.period, row.position, row.velocity
            r, w, a = row.target, row.target_velocity, row.target_acceleration
            command = r, r + h * w + 0.5 * h * h * a, r + 2.0 * h * w + 2.0 * h * h * a
            law = backstep(system.model, x1, x2, command, axis.max_velocity, self._rho1, self._rho2)
            describe(axis, row, law.x1_next, law.x2_next, x1 - r, x2 - law.x2d)
            row.command, row.applied = law.u, (law.x2_next - x2) / h
            row.rho1, row.rho2, row.binding = self._rho1, law.rho2, FREE
            inside = min(row.lower_margin, row.upper_margin, row.velocity_margin) > 0.0
            row.mode = TRACKING if inside and max(abs(row.F1), abs(row.F2)) < 1.0 else RECOVERING
            row.acceleration_margin = axis.max_acceleration - abs(row.applied)
            row.effort_margin = axis.max_effort - (abs(law.u) if self._effort else 0.0)

    def unmet_assumptions(self, axes: Sequence[Axis]) -> list[str]:
        """List where the configuration leaves what the paper proves."""
        failures = {
            'the input is held between samples': not self._discrete,
            'there is latency': any(axis.latency for axis in axes),
            'there is sensor error or disturbance': any(
                any(self._config.per_joint(f'uncertainty.{key}'))
                for key in ('position', 'velocity', 'acceleration')
            ),
            'the actuator has a limit': any(
                min(axis.max_acceleration, axis.max_effort) < math.inf for axis in axes
            ),
            'rho1 is not 0': self._rho1 != 0.0,
            'a fixed rho2 replaces the switching rule': self._rho2 is not None,
        }
        return [failure for failure, happens in failures.items() if happens]

    def unmet_conditions(self, rows: Sequence[Row]) -> list[str]:
        """List the paper's conditions that fail for a command that starts at this tick."""
        failures = []
        for name, system, row in zip(self._config.joints, self.systems, rows, strict=True):
            unmet = system.unmet_initial_conditions(row.position, row.velocity, row.target)
            if row.target_velocity or row.target_acceleration:
                unmet.append('the switching rule covers only a held command')
            failures += [f'{name}: {each}' for each in unmet]
        return failures
