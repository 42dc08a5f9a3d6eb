"""Build the model that a configuration names."""

from __future__ import annotations

import importlib
from collections.abc import Sequence

from lift_control.config import Config
from lift_control.config.table import MODEL_ARGUMENTS
from lift_control.errors import ConfigError
from lift_control.models.base import HeldAxis, Model
from lift_control.models.builtin import DiscreteDoubleIntegrator, RigidAxis
from lift_control.models.discrete import DiscreteDynamics
from lift_control.models.dynamics import Dynamics
from lift_control.models.held import HeldDynamics

GRAVITY = 9.81


def axis_models(config: Config) -> list[Model]:
    """Return a model for each independent axis. This imports a `custom` model's module."""
    kind, h, count = config['model.type'], config.period, len(config.joints)
    if kind == 'custom':
        return [_custom(config)] * count
    if kind == 'discrete_double_integrator':
        return [DiscreteDoubleIntegrator(h)] * count
    if kind == 'double_integrator':
        return [RigidAxis(h)] * count
    models: list[Model] = []
    for mass, inertia, length, damping, gravity, load in zip(
        *(config.per_joint(f'model.{key}') for key in ('mass', 'inertia', 'length', 'damping')),
        config.per_joint('model.gravity', GRAVITY),
        config.per_joint('model.load'),
        strict=True,
    ):
        if kind == 'pendulum':
            swing = mass * gravity * length
            models.append(RigidAxis(h, mass * length**2 + inertia, damping, swing=swing))
        else:
            models.append(RigidAxis(h, mass or inertia, damping, weight=mass * gravity + load))
    return models


def dynamics_for(config: Config, models: Sequence[Model] | None = None) -> Dynamics:
    """Return the adapter between the law and the configured, or the given, models."""
    if config['model.type'] == 'rigid_body':
        from lift_control.models.arm import ArmDynamics  # NumPy and Pinocchio load only for this.

        return ArmDynamics(config)
    models = list(models or axis_models(config))
    held = [model for model in models if isinstance(model, HeldAxis)]
    if len(models) != len(config.joints) or 0 < len(held) < len(models):
        raise ConfigError(f'Give {len(config.joints)} models, all of them HeldAxis or none.')
    return HeldDynamics(config, held) if held else DiscreteDynamics(config, models)


def _custom(config: Config) -> Model:
    path = config['model.class']
    if path is None:
        raise ConfigError('model.class is missing. model.type custom needs it.')
    module, _, name = path.rpartition(':' if ':' in path else '.')
    arguments = {
        key.removeprefix(MODEL_ARGUMENTS): value
        for key, value in config.effective().items()
        if key.startswith(MODEL_ARGUMENTS)
    }
    try:
        kind = getattr(importlib.import_module(module), name)
    except Exception as error:
        raise ConfigError(
            f'model.class is {path}, which cannot be imported ({type(error).__name__}: {error}). '
            'Write it as package.module:Class, and install it or add its folder to PYTHONPATH.'
        ) from None
    if not (isinstance(kind, type) and issubclass(kind, Model)):
        raise ConfigError(
            f'model.class is {path}, but must be a subclass of lift_control.HeldAxis or Model.'
        )
    try:
        return kind(config.period, **arguments)
    except Exception as error:
        raise ConfigError(
            f'model.class {path} cannot be built with model.arguments {arguments} '
            f'({type(error).__name__}: {error}).'
        ) from None
