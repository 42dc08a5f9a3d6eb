"""Any strict-feedback model, as a double integrator.

With w = (x1' - x1) / h, the position obeys x1' = x1 + h w, and u can set w' freely because g1
and g2 do not vanish. So x1 is the y of a held double integrator with q = x1 + h w / 2.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from lift_control.config import Config
from lift_control.errors import ConfigError, GuaranteeError
from lift_control.law.axis import Axis
from lift_control.law.design import ROUNDING, Authority, AxisDesign
from lift_control.law.published import input_to, next_position, velocity_to
from lift_control.law.stopping import clip
from lift_control.models.base import Model
from lift_control.models.builtin import DiscreteDoubleIntegrator
from lift_control.models.dynamics import (
    ALLOWANCE,
    POSITIONS,
    VELOCITIES,
    Dynamics,
    Point,
    Sensitivity,
    grid,
    keeps_its_sign,
    sampled_positions,
)


def _state(model: Model, h: float, q: float, w: float) -> tuple[float, float, float]:
    """Return x1, x2 and x1'."""
    x1, x1_next = q - 0.5 * h * w, q + 0.5 * h * w
    return x1, velocity_to(model, x1, x1_next), x1_next


def _speeds(model: Model, h: float, x1: float, bound: float) -> tuple[float, float]:
    """Return the w at x1 for which |x2| stays within a bound."""
    middle, spread = model.f1(x1) - x1, abs(model.g1(x1)) * bound
    return (middle - spread) / h, (middle + spread) / h


def _affine(model: Model, h: float, q: float, w: float) -> tuple[float, float]:
    """Return the inertia and the load for which u = inertia (w' - w) / h + load."""
    x1, x2, x1_next = _state(model, h, q, w)
    load = input_to(model, x1, x2, velocity_to(model, x1_next, x1_next + h * w))
    return h * h / (model.g1(x1_next) * model.g2(x1, x2)), load


def _reach(model: Model, axis: AxisDesign, q: float, w: float) -> tuple[float, float]:
    """Return the (w' - w) / h that the limits on u and on the change of x2 allow."""
    h = axis.period
    x1, x2, x1_next = _state(model, h, q, w)
    push = abs(model.g2(x1, x2)) * axis.max_effort * (1.0 - ROUNDING)
    low, high = model.f2(x1, x2) - push, model.f2(x1, x2) + push
    change = h * axis.max_acceleration * (1.0 - ROUNDING)
    ends = [
        ((next_position(model, x1_next, clip(x2_next, low, high)) - x1_next) / h - w) / h
        for x2_next in (x2 - change, x2 + change)
    ]
    return min(ends), max(ends)


class DiscreteDynamics(Dynamics):
    """Maps each model to its double integrator and back. The command is always the model's u."""

    discrete = True

    def __init__(self, config: Config, models: Sequence[Model]) -> None:
        super().__init__(config)
        if config['command_interface'] not in ('acceleration', 'effort'):
            raise ConfigError(
                f'command_interface is {config["command_interface"]}, but the command of a '
                'discrete model is its u. Set it to effort, or derive the model from HeldAxis.'
            )
        for key in ('model.drive_lag', 'model.friction'):
            if any(config.per_joint(key)):
                raise ConfigError(
                    f'{key} is set, but a discrete model has no use for it. Remove it.'
                )
        self.models = models
        self._nimble = [False] * len(models)  # Can follow a speed bound that varies with x1.
        if not all(isinstance(model, DiscreteDoubleIntegrator) for model in models):
            self.notes.append(
                f'The custom model was sampled at {POSITIONS} positions by {VELOCITIES} velocities.'
            )

    def authority(self, index: int, axis: AxisDesign) -> tuple[AxisDesign, Authority]:
        model, limits, h = self.models[index], self.config.limits[index], axis.period
        name, top = self.config.joints[index], limits.max_velocity
        if isinstance(model, DiscreteDoubleIntegrator):
            axis = replace(axis, max_effort=math.inf)
            return axis, Authority(top, limits.max_acceleration)
        # Its limits on the change of x2 hold in `reach`, where either sign may be a deceleration.
        gentler = min(axis.max_acceleration, axis.max_deceleration)
        axis = replace(axis, max_acceleration=gentler, max_deceleration=math.inf)
        positions, velocities = sampled_positions(limits), grid(-top, top, VELOCITIES)
        keeps_its_sign('g1', ((x1, model.g1(x1)) for x1 in positions))
        for x2 in velocities:
            keeps_its_sign('g2', ((x1, model.g2(x1, x2)) for x1 in positions))
        keeps_its_sign('g2', ((positions[0], model.g2(positions[0], x2)) for x2 in velocities))
        spans = [_speeds(model, h, x1, top) for x1 in positions]
        speed, where = min((min(-a, b), x1) for (a, b), x1 in zip(spans, positions, strict=True))
        if not speed > 0.0:
            raise GuaranteeError(
                f'joint_limits.{name}.max_velocity is {top:g}, but staying at {where:.4g} takes '
                f'{abs(velocity_to(model, where, where)):.4g}. Raise it, or narrow the range.'
            )
        uncertain = (
            axis.latency
            or axis.position_error
            or axis.velocity_error
            or axis.disturbance
            or axis.estimates
        )
        if not uncertain and min(gentler, limits.max_effort, limits.max_jerk) == math.inf:
            self._nimble[index] = True
            return axis, Authority(max(max(-a, b) for a, b in spans), math.inf, proved=False)
        axis = _restated(model, axis, positions)
        return axis, _sampled(model, axis, positions, speed / ALLOWANCE)

    def measure(self, axes: Sequence[Axis]) -> None:
        h = self.config.period
        for model, axis in zip(self.models, axes, strict=True):
            x1_next = next_position(model, axis.position, axis.velocity)
            axis.measured_position = 0.5 * (axis.position + x1_next)
            axis.measured_velocity = (x1_next - axis.position) / h

    def reach(self, axes: Sequence[Axis]) -> None:
        for model, axis, nimble in zip(self.models, axes, self._nimble, strict=True):
            design = axis.design
            if nimble:
                x1_next = axis.seen_position + 0.5 * design.period * axis.seen_velocity
                bound = design.max_velocity * (1.0 - 4.0 * ROUNDING)
                low, high = _speeds(model, design.period, x1_next, bound)
                axis.speed_low, axis.speed_high = max(low, -design.speed), min(high, design.speed)
                axis.bound_low, axis.bound_high = low, high
            else:
                low, high = _reach(model, design, axis.seen_position, axis.seen_velocity)
                axis.reach_low = clip(axis.reach_low, low, high)
                axis.reach_high = clip(axis.reach_high, low, high)

    def actuate(self, axes: Sequence[Axis]) -> None:
        for model, axis in zip(self.models, axes, strict=True):
            inertia, load = _affine(
                model, self.config.period, axis.seen_position, axis.seen_velocity
            )
            axis.command = axis.effort = inertia * axis.applied + load

    def amend(self, axes: Sequence[Axis]) -> None:
        for model, axis in zip(self.models, axes, strict=True):
            design, x1, x2 = axis.design, axis.position, axis.velocity
            x2_next = model.f2(x1, x2) + model.g2(x1, x2) * axis.command
            axis.F2 = x2_next / design.max_velocity
            axis.e2 *= design.period / model.g1(x1)
            axis.lyapunov = 0.5 * (axis.e1 * axis.e1 + axis.e2 * axis.e2)
            axis.acceleration_margin = design.max_acceleration - abs(x2_next - x2) / design.period


def _restated(model: Model, axis: AxisDesign, positions: list[float]) -> AxisDesign:
    """Convert the declared errors of x1 and x2, and the disturbance of x2, to q and w."""
    h = axis.period
    gain = ALLOWANCE * max(abs(model.g1(x1)) for x1 in positions) / h
    slope = ALLOWANCE * max(
        abs((next_position(model, b, x2) - next_position(model, a, x2)) / (b - a) - 1.0)
        for a, b in itertools.pairwise(positions)
        for x2 in (-axis.max_velocity, axis.max_velocity)
    )
    velocity_error = gain * axis.velocity_error + slope * axis.position_error / h
    return replace(
        axis,
        velocity_error=velocity_error,
        position_error=axis.position_error + 0.5 * h * velocity_error,
        disturbance=axis.disturbance * gain,
    )


def _sampled(model: Model, axis: AxisDesign, positions: list[float], speed: float) -> Authority:
    h, half = axis.period, 0.5 * (positions[-1] - positions[0])
    speed = min(speed, 2.0 * half / h)
    mesh: list[list[Point | None]] = [
        [
            (q, w) if abs(q - positions[0] - half) + 0.5 * h * abs(w) <= half * 1.000001 else None
            for w in (speed * share for share in grid(-1.0, 1.0, VELOCITIES))
        ]
        for q in positions
    ]
    reaches = [_reach(model, axis, *point) for line in mesh for point in line if point]
    sensitivity = Sensitivity.sample(lambda q, w: _affine(model, h, q, w), mesh)
    moved = axis.position_error + speed * axis.latency
    return Authority(
        speed,
        math.inf,
        brake_up=min(-low for low, _ in reaches) / ALLOWANCE,
        brake_down=min(high for _, high in reaches) / ALLOWANCE,
        strongest=max(max(-low, high) for low, high in reaches),
        drift=sensitivity.stiffness * moved,
        drift_slope=sensitivity.gain_by_position * moved,
        bend=sensitivity.gain_by_velocity,
        damping=sensitivity.damping if axis.latency or axis.velocity_error else 0.0,
        proved=False,
    )
