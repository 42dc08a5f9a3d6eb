"""Any strict-feedback model, as a double integrator.

With w = (x1' - x1) / h, the position obeys x1' = x1 + h w, and u can set w' freely because g1
and g2 do not vanish. So x1 is the y of a held double integrator with q = x1 + h w / 2.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from lift_control.config import Config
from lift_control.errors import ConfigError, GuaranteeError
from lift_control.law.design import ROUNDING, Authority
from lift_control.law.layout import Axis, Row, Work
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


def _reach(model: Model, axis: Axis, q: float, w: float) -> tuple[float, float]:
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
        self.models = models
        self._nimble = [False] * len(models)  # Can follow a speed bound that varies with x1.
        if not all(isinstance(model, DiscreteDoubleIntegrator) for model in models):
            self.notes.append(
                f'The custom model was sampled at {POSITIONS} positions by {VELOCITIES} velocities.'
            )

    def authority(self, index: int, axis: Axis) -> Authority:
        model, limits, h = self.models[index], self.config.limits[index], axis.period
        name, top = self.config.joints[index], limits.max_velocity
        if isinstance(model, DiscreteDoubleIntegrator):
            axis.max_effort = math.inf
            return Authority(top, limits.max_acceleration)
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
        uncertain = axis.latency or axis.position_error or axis.velocity_error or axis.disturbance
        if not uncertain and min(limits.max_acceleration, limits.max_effort) == math.inf:
            self._nimble[index] = True
            return Authority(max(max(-a, b) for a, b in spans), math.inf, proved=False)
        _restate_uncertainty(model, axis, positions)
        return _sampled(model, axis, positions, speed / ALLOWANCE)

    def measure(self, rows: Sequence[Row], works: Sequence[Work]) -> None:
        h = self.config.period
        for model, row, work in zip(self.models, rows, works, strict=True):
            x1_next = next_position(model, row.position, row.velocity)
            work.measured_position = 0.5 * (row.position + x1_next)
            work.measured_velocity = (x1_next - row.position) / h

    def reach(self, axes: Sequence[Axis], works: Sequence[Work]) -> None:
        for model, axis, work, nimble in zip(self.models, axes, works, self._nimble, strict=True):
            if nimble:
                x1_next = work.position + 0.5 * axis.period * work.velocity
                bound = axis.max_velocity * (1.0 - 4.0 * ROUNDING)
                low, high = _speeds(model, axis.period, x1_next, bound)
                work.speed_low, work.speed_high = max(low, -axis.speed), min(high, axis.speed)
                work.bound_low, work.bound_high = low, high
            else:
                low, high = _reach(model, axis, work.position, work.velocity)
                work.reach_low = clip(work.reach_low, low, high)
                work.reach_high = clip(work.reach_high, low, high)

    def actuate(self, axes: Sequence[Axis], rows: Sequence[Row], works: Sequence[Work]) -> None:
        for model, axis, row, work in zip(self.models, axes, rows, works, strict=True):
            inertia, load = _affine(model, axis.period, work.position, work.velocity)
            row.command = work.effort = inertia * row.applied + load

    def amend(self, axes: Sequence[Axis], rows: Sequence[Row], works: Sequence[Work]) -> None:
        for model, axis, row in zip(self.models, axes, rows, strict=True):
            x1, x2 = row.position, row.velocity
            x2_next = model.f2(x1, x2) + model.g2(x1, x2) * row.command
            row.F2 = x2_next / axis.max_velocity
            row.e2 *= axis.period / model.g1(x1)
            row.lyapunov = 0.5 * (row.e1 * row.e1 + row.e2 * row.e2)
            row.acceleration_margin = axis.max_acceleration - abs(x2_next - x2) / axis.period


def _restate_uncertainty(model: Model, axis: Axis, positions: list[float]) -> None:
    """Convert the declared errors of x1 and x2, and the disturbance of x2, to q and w."""
    h = axis.period
    gain = ALLOWANCE * max(abs(model.g1(x1)) for x1 in positions) / h
    slope = ALLOWANCE * max(
        abs((next_position(model, b, x2) - next_position(model, a, x2)) / (b - a) - 1.0)
        for a, b in itertools.pairwise(positions)
        for x2 in (-axis.max_velocity, axis.max_velocity)
    )
    axis.velocity_error = gain * axis.velocity_error + slope * axis.position_error / h
    axis.position_error += 0.5 * h * axis.velocity_error
    axis.disturbance *= gain


def _sampled(model: Model, axis: Axis, positions: list[float], speed: float) -> Authority:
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
