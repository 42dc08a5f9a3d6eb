"""The plants' own dynamics. They take parameters from the config, and no code from the law."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.config import Config
from lift_control.models import HeldAxis, Model
from lift_control.models.factory import axis_models
from lift_control.simulation.base import SUBSTEP, Acceleration, Plant, Values
from lift_control.simulation.drives import Drive
from lift_control.simulation.gears import Gears, geared


class Mechanism(Plant):
    """Second-order dynamics, by fourth-order Runge-Kutta."""

    def __init__(self, config: Config, acceleration: Acceleration, substep: float) -> None:
        super().__init__(config)
        self._acceleration, self._substep = acceleration, substep

    def advance(self, command: Values, load: Values, span: float) -> None:
        count = max(1, math.ceil(span / self._substep - 1e-9))
        h = span / count

        def rate(q: Values, v: Values) -> list[float]:
            return [a + d for a, d in zip(self._acceleration(q, v, command), load, strict=True)]

        for _ in range(count):
            q, v1 = self.position, self.velocity
            a1 = rate(q, v1)
            v2 = _moved(v1, a1, 0.5 * h)
            a2 = rate(_moved(q, v1, 0.5 * h), v2)
            v3 = _moved(v1, a2, 0.5 * h)
            a3 = rate(_moved(q, v2, 0.5 * h), v3)
            v4 = _moved(v1, a3, h)
            a4 = rate(_moved(q, v3, h), v4)
            self.position = _moved(q, _weighted(v1, v2, v3, v4), h)
            self.velocity = _moved(v1, _weighted(a1, a2, a3, a4), h)
            self.extremes.pass_through(q, v1, self.position, self.velocity, h)


def _moved(values: Values, rates: Values, span: float) -> list[float]:
    return [value + span * rate for value, rate in zip(values, rates, strict=True)]


def _weighted(*rates: Values) -> list[float]:
    return [(a + 2.0 * (b + c) + d) / 6.0 for a, b, c, d in zip(*rates, strict=True)]


class Discrete(Plant):
    """A plant that exists at the samples only. Each `advance` is one sample."""

    discrete = True

    def __init__(self, config: Config, models: Sequence[Model] | None) -> None:
        super().__init__(config)
        self._models, self._scale = models, config['plant.mass_scale']

    def advance(self, command: Values, load: Values, span: float) -> None:
        states = []
        for i, (x1, x2) in enumerate(zip(self.position, self.velocity, strict=True)):
            u = command[i] / self._scale
            if self._models:
                m = self._models[i]
                x1, x2 = m.f1(x1) + m.g1(x1) * x2, m.f2(x1, x2) + m.g2(x1, x2) * u
            else:
                x1, x2 = x1 + span * x2, x2 + span * u
            states.append((x1, x2 + span * load[i]))
        self.position, self.velocity = [x1 for x1, _ in states], [x2 for _, x2 in states]
        self.extremes.visit(self.position, self.velocity)


def make_plant(config: Config) -> Plant:
    """Build the plant that a configuration describes."""
    kind, interface = config['model.type'], config['command_interface']
    scale = config['plant.mass_scale']
    custom = axis_models(config) if kind == 'custom' else []
    held = [model for model in custom if isinstance(model, HeldAxis)]
    if kind == 'discrete_double_integrator' or custom != held:
        return Discrete(config, custom)
    if interface in ('velocity', 'position'):
        return Drive(config)

    def user(q: Values, v: Values, u: Values) -> Values:
        return [(u[i] / scale - m.load(q[i], v[i])) / m.inertia(q[i]) for i, m in enumerate(held)]

    def built(acceleration: Acceleration, substep: float) -> Plant:
        if geared(config):
            return Gears(config, acceleration)
        return Mechanism(config, acceleration, substep)

    if interface == 'acceleration':  # One step is exact for a constant acceleration.
        return built(lambda q, v, u: [each / scale for each in u], math.inf)
    if kind == 'rigid_body':
        return built(_arm(config, scale), 2.0 * SUBSTEP)
    return built(user if held else _axes(config, scale), SUBSTEP)


def _axes(config: Config, scale: float) -> Acceleration:
    mass, rotor, length, damping, load = (
        config.per_joint(f'model.{key}') for key in ('mass', 'inertia', 'length', 'damping', 'load')
    )
    gravity, swings = config.per_joint('model.gravity', 9.81), config['model.type'] == 'pendulum'

    def acceleration(q: Values, v: Values, u: Values) -> Values:
        result = []
        for i in range(len(q)):
            arm = length[i] if swings else 1.0
            weight = scale * mass[i] * gravity[i] * (arm * math.sin(q[i]) if swings else 1.0)
            inertia = scale * (mass[i] * arm * arm + rotor[i])
            result.append((u[i] - weight - load[i] - damping[i] * v[i]) / inertia)
        return result

    return acceleration


def _arm(config: Config, scale: float) -> Acceleration:
    import numpy as np

    from lift_control.models.chain import Chain

    chain = Chain(config)

    def acceleration(q: Values, v: Values, u: Values) -> Values:
        pose = np.array(q)
        net = np.array(u) / scale - chain.load(pose, np.array(v))
        result: list[float] = np.linalg.solve(chain.inertia(pose), net).tolist()
        return result

    return acceleration
