"""Run the published law in place of the admissible one, and say where its assumptions fail."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.config import Config
from lift_control.controller.step import Step
from lift_control.law.axis import Axis
from lift_control.law.codes import FAR, FREE, RECOVERING, TRACKING
from lift_control.law.design import AxisDesign
from lift_control.law.published import LiftedSystem, backstep
from lift_control.law.report import describe
from lift_control.models.base import Model
from lift_control.models.builtin import RigidAxis
from lift_control.models.dynamics import Dynamics


class Study:
    """The paper's law for each axis. Nothing limits its command."""

    def __init__(self, config: Config, dynamics: Dynamics, axes: Sequence[AxisDesign]) -> None:
        self._config, self._discrete = config, dynamics.discrete
        self._rho1, self._rho2 = config['gains.rho1'] or 0.0, config['gains.rho2']
        self._effort = config['command_interface'] == 'effort'
        models: Sequence[Model] = dynamics.models
        if not dynamics.discrete and not self._effort:
            models = [RigidAxis(config.period)] * len(axes)
        self.systems = tuple(
            LiftedSystem(
                model,
                axis.centre,
                axis.half_range if math.isfinite(axis.max_position) else FAR,
                axis.max_velocity,
                axis.sigmoid,
            )
            for model, axis in zip(models, axes, strict=True)
        )
        self.unmet_assumptions = self._unmet(axes)
        self.warning = (
            "law is published, outside the paper's assumptions: "
            f'{"; ".join(self.unmet_assumptions)}. '
            'No limit is guaranteed. Use law: admissible on a machine.'
        )

    def decide(self, axes: Sequence[Axis]) -> None:
        """Overwrite each axis's command and report."""
        for system, axis in zip(self.systems, axes, strict=True):
            design, x1, x2 = axis.design, axis.position, axis.velocity
            h, r, w, a = design.period, axis.target, axis.target_velocity, axis.target_acceleration
            command = r, r + h * w + 0.5 * h * h * a, r + 2.0 * h * w + 2.0 * h * h * a
            law = backstep(system.model, x1, x2, command, system.x2_bound, self._rho1, self._rho2)
            describe(axis, law.x1_next, law.x2_next, x1 - r, x2 - law.x2d)
            axis.command, axis.applied = law.u, (law.x2_next - x2) / h
            # A stop that follows starts from here, and not from the plan that was overruled.
            axis.acceleration = axis.planned_acceleration = axis.applied
            axis.planned_position, axis.planned_velocity = (
                axis.measured_position,
                axis.measured_velocity,
            )
            axis.load = axis.position_error = axis.velocity_error = 0.0
            axis.rho1, axis.rho2, axis.binding = self._rho1, law.rho2, FREE
            inside = min(axis.lower_margin, axis.upper_margin, axis.velocity_margin) > 0.0
            axis.mode = TRACKING if inside and max(abs(axis.F1), abs(axis.F2)) < 1.0 else RECOVERING
            axis.acceleration_margin = design.max_acceleration - abs(axis.applied)
            axis.effort_margin = design.max_effort - (abs(law.u) if self._effort else 0.0)

    def _unmet(self, axes: Sequence[AxisDesign]) -> tuple[str, ...]:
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
        return tuple(failure for failure, happens in failures.items() if happens)

    def unmet_conditions(self, step: Step) -> list[str]:
        """List the paper's conditions that fail for a command that starts at this tick."""
        failures = []
        for i, (name, system) in enumerate(zip(self._config.joints, self.systems, strict=True)):
            state = step.position[i], step.velocity[i]
            unmet = system.unmet_initial_conditions(*state, step.target[i])
            if step.target_velocity[i] or step.target_acceleration[i]:
                unmet.append('the switching rule covers only a held command')
            failures += [f'{name}: {each}' for each in unmet]
        return failures
