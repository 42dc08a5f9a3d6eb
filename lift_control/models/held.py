"""Independent axes whose input is held between samples."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.config import Config, Limits
from lift_control.errors import GuaranteeError
from lift_control.law.axis import Axis
from lift_control.law.copying import replace
from lift_control.law.design import ROUNDING, Authority, AxisDesign
from lift_control.law.effort import afford, exert
from lift_control.law.published import nonzero
from lift_control.law.stopping import clip
from lift_control.models.base import HeldAxis
from lift_control.models.builtin import RigidAxis
from lift_control.models.dynamics import (
    POSITIONS,
    VELOCITIES,
    Dynamics,
    Sensitivity,
    grid,
    keeps_its_sign,
    sampled_positions,
)


class HeldDynamics(Dynamics):
    """Cancels each axis's load, and keeps its effort within the limit."""

    models: Sequence[HeldAxis]

    def __init__(self, config: Config, models: Sequence[HeldAxis]) -> None:
        super().__init__(config)
        self.models = models
        self.passive = config['model.type'] != 'custom'  # The law knows the built-in ones itself.
        if not all(isinstance(model, RigidAxis) for model in models):
            self.notes.append(
                f'The custom model was sampled at {POSITIONS} positions by {VELOCITIES} velocities.'
            )

    def authority(self, index: int, axis: AxisDesign) -> tuple[AxisDesign, Authority]:
        model, limits = self.models[index], self.config.limits[index]
        if self.config['model.type'] == 'double_integrator':
            axis = replace(axis, max_effort=math.inf)
            return axis, Authority(limits.max_velocity, limits.max_acceleration)
        states, sensitivity = _survey(model, limits)
        effort = limits.max_effort * (1.0 - ROUNDING)
        worst = max(abs(load) for v, _, load in states if v == 0.0)
        if worst >= effort:
            raise self._too_weak(index, worst)
        proved = isinstance(model, RigidAxis)
        if self.config['command_interface'] != 'effort':
            # The drive chooses the effort, so allow only what is possible in every state.
            up = min((effort - load) / inertia for _, inertia, load in states)
            down = min((effort + load) / inertia for _, inertia, load in states)
            if min(up, down) <= 0.0:
                raise self._too_weak(index, max(abs(load) for *_, load in states), moving=True)
            return replace(axis, afforded_low=-down, afforded_high=up), Authority(
                limits.max_velocity, limits.max_acceleration, down, up, max(up, down), proved=proved
            )
        moved = axis.position_error + limits.max_velocity * axis.reaction
        friction = axis.friction / min(inertia for _, inertia, _ in states)
        return replace(axis, friction=friction), Authority(
            limits.max_velocity,
            limits.max_acceleration,
            brake_up=min((effort + load) / inertia for v, inertia, load in states if v >= 0.0),
            brake_down=min((effort - load) / inertia for v, inertia, load in states if v <= 0.0),
            strongest=max((effort + abs(load)) / inertia for _, inertia, load in states),
            drift=sensitivity.stiffness * moved,
            drift_slope=sensitivity.gain_by_position * moved,
            damping=sensitivity.damping,
            proved=proved,
        )

    def adjust(self, index: int, axis: AxisDesign) -> AxisDesign:
        model, exerts = self.models[index], self.config['command_interface'] == 'effort'
        if self.config['model.type'] in ('rigid_axis', 'pendulum') and isinstance(model, RigidAxis):
            axis = replace(axis, inertia=model.mass, damping=model.damping)
            axis = replace(axis, weight=model.weight, pendulum=model.swing)
        return replace(axis, exerts=exerts)

    def reach(self, axes: Sequence[Axis]) -> None:
        for model, axis in zip(self.models, axes, strict=True):
            afford(axis, *_affine(model, axis))

    def actuate(self, axes: Sequence[Axis]) -> None:
        for model, axis in zip(self.models, axes, strict=True):
            exert(axis, *_affine(model, axis))

    def _too_weak(self, index: int, needed: float, moving: bool = False) -> GuaranteeError:
        config = self.config
        name, effort = config.joints[index], config.limits[index].max_effort
        mass = config.per_joint('model.mass')[index]
        unit = {'rigid_axis': ' N' if mass else ' N m', 'pendulum': ' N m'}
        unit_text = unit.get(config['model.type'], '')
        task, key = f'holding {mass:g} kg against gravity', 'model.mass'
        if moving:
            task, key = 'moving at max_velocity', 'max_velocity'
        elif not mass:
            task, key = 'holding the load', 'the model'
        return GuaranteeError(
            f'joint_limits.{name}.max_effort is {effort:g}{unit_text}, but {task} takes '
            f'{needed + 1e-9:.3g}{unit_text}. Raise max_effort, or correct {key}.'
        )


def _affine(model: HeldAxis, axis: Axis) -> tuple[float, float]:
    """Return the inertia and the load in the measured state."""
    q, v = axis.seen_position, axis.seen_velocity
    try:
        inertia, load = model.inertia(q), model.load(q, v)
        if 0.0 < inertia < math.inf and math.isfinite(load):
            return inertia, load
    except (ArithmeticError, ValueError):
        pass
    # A model need only be defined within the limits, and recovery starts outside them.
    q = clip(q, axis.design.min_position, axis.design.max_position)
    v = clip(v, -axis.design.max_velocity, axis.design.max_velocity)
    return nonzero('inertia', model.inertia(q), q), model.load(q, v)


def _survey(
    model: HeldAxis, limits: Limits
) -> tuple[list[tuple[float, float, float]], Sensitivity]:
    """Return (velocity, inertia, load) where they are most extreme, and how fast they change."""
    top = limits.max_velocity
    if isinstance(model, RigidAxis):
        mass = nonzero('inertia', model.mass, limits.centre)
        loads = model.static_loads(limits.min_position, limits.max_position)
        states = [(v, mass, load + model.damping * v) for load in loads for v in (-top, 0.0, top)]
        return states, Sensitivity(abs(model.swing) / mass, model.damping / mass)
    positions = sampled_positions(limits)
    velocities = [top * share for share in grid(-1.0, 1.0, VELOCITIES)]
    keeps_its_sign('inertia', ((q, model.inertia(q)) for q in positions))
    states = [(v, model.inertia(q), model.load(q, v)) for q in positions for v in velocities]
    if not all(inertia > 0.0 and math.isfinite(load) for _, inertia, load in states):
        raise GuaranteeError(
            "Within the limits, the model's inertia must be positive and its load finite."
        )
    return states, Sensitivity.sample(
        lambda q, v: (model.inertia(q), model.load(q, v)),
        [[(q, v) for v in velocities] for q in positions],
    )
