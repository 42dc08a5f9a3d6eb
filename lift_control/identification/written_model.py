"""Put a joint's measured mechanics into the model that its file names, and bound the rest."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lift_control.bags.storage.cdr import Array
from lift_control.config import Config
from lift_control.controller import Controller
from lift_control.errors import ConfigError, GuaranteeError
from lift_control.identification.force_fit import bent, smoothed
from lift_control.identification.trace import Trace
from lift_control.models.base import HeldAxis
from lift_control.models.factory import GRAVITY, axis_models

_STEP, _WIDTH = 0.01, 0.012  # Of the states at which a model is asked, and to smooth their speeds.
_GROWTH = 3.0  # With less uncertainty, a design may accelerate this many times as hard.


class Known(NamedTuple):
    """The efforts that an arm's or a custom model expects, less its own mean inertia's."""

    times: Array
    efforts: Array
    inertia: float
    strongest: float  # No design of it is expected to command more acceleration.


class Mechanics(NamedTuple):
    """effort = inertia q'' + load + damping q' + stiffness (q - centre), besides any known."""

    inertia: float
    load: float
    damping: float
    stiffness: float
    swing: float  # The same load, as a multiple of sin(q).
    centre: float
    seen: tuple[float, float]  # The positions that all this was measured between.
    strongest: float  # The largest acceleration that may be commanded.
    gain_doubt: float  # The share by which the inertia may be out.
    doubt: float  # The acceleration by which the load and the damping may be.


class Written(NamedTuple):
    """Parameters of the model, and the acceleration by which that may still be wrong."""

    values: dict[str, float]
    error: float
    notes: list[str]


def known_efforts(config: Config, traces: Mapping[str, Trace]) -> dict[str, Known]:
    """Return them by joint, or nothing for a model that is fitted whole."""
    kind = config['model.type']
    if config['command_interface'] != 'effort' or kind not in ('rigid_body', 'custom'):
        return {}
    ends = np.array([trace.times[[0, -1]] for trace in traces.values()])
    times = np.arange(ends.min(), ends.max(), _STEP)
    q = np.array([np.full(len(times), limits.centre) for limits in config.limits])
    for name, trace in traces.items():
        q[config.joints.index(name)] = np.interp(times, trace.times, trace.position)
    # The efforts are linear in the accelerations, which the fit smooths as it does the commands.
    a = np.array([bent(row, _STEP) for row in q])
    v = np.gradient([smoothed(row, _WIDTH, _STEP) for row in q], _STEP, axis=1)
    efforts, inertias = (_arm if kind == 'rigid_body' else _custom)(config, q, v, a)
    means = inertias.mean(axis=1)
    rows = zip(config.joints, efforts - means[:, None] * a, means.tolist(), strict=True)
    known = zip(rows, _strongest(config), strict=True)
    return {name: Known(times, row, mean, most) for (name, row, mean), most in known}


def _strongest(config: Config) -> list[float]:
    """Return a few times what the given file commands. An arm's joints share their efforts."""
    if config['model.type'] == 'rigid_body':
        with suppress(GuaranteeError):
            return [_GROWTH * axis.reach for axis in Controller(config).design.axes]
    return [math.inf] * len(config.joints)


def _arm(config: Config, q: Array, v: Array, a: Array) -> tuple[Array, Array]:
    from lift_control.models.chain import Chain

    chain, efforts, inertias = Chain(config), np.empty_like(q), np.empty_like(q)
    for k in range(q.shape[1]):
        matrix = chain.inertia(q[:, k])
        efforts[:, k] = matrix @ a[:, k] + chain.load(q[:, k], v[:, k])
        inertias[:, k] = matrix.diagonal()
    return efforts, inertias


def _custom(config: Config, q: Array, v: Array, a: Array) -> tuple[Array, Array]:
    model = axis_models(config)[0]
    if not isinstance(model, HeldAxis):
        raise ConfigError('model.class is a discrete Model, whose inertia cannot be measured.')
    inertias = np.vectorize(model.inertia, otypes=[float])(q)
    return inertias * a + np.vectorize(model.load, otypes=[float])(q, v), inertias


def written(config: Config, index: int, found: Mechanics, known: Known | None) -> Written:
    """Whatever the model has no parameter for becomes part of its error."""
    limits, kind = config.limits[index], config['model.type']
    # Gravity's share of a load has come round within two radians.
    ends = np.clip([limits.min_position, limits.max_position], found.centre - 2, found.centre + 2)
    positions = np.linspace(ends[0], ends[1], 41)
    load = found.load + found.stiffness * (positions - found.centre)
    inertia, damping = found.inertia, max(0.0, found.damping)
    values: dict[str, float] = {}
    if config['command_interface'] == 'acceleration':
        inertia, damping = 1.0, 0.0
    elif known:
        inertia, damping = known.inertia, 0.0
        if kind == 'rigid_body':
            rotor = config.per_joint('model.inertia')[index]
            values['model.inertia'] = max(0.0, rotor + found.inertia - known.inertia)
            inertia += values['model.inertia'] - rotor
    elif kind == 'pendulum':
        values, swing = _pendulum(config, index, found)
        seen = np.linspace(*found.seen, 41)
        load = found.load + found.stiffness * (seen - found.centre) - swing * np.sin(seen)
        load = np.append(load, found.gain_doubt * swing)
    else:
        mass = config['model.mass'] is not None
        weight = inertia * config.per_joint('model.gravity')[index] * mass
        values = {'model.mass' if mass else 'model.inertia': inertia}
        values['model.load'], load = found.load - weight, load - found.load
    if values and not known:
        values['model.damping'] = damping
    error = float(np.abs(load).max()) + abs(found.damping - damping) * limits.max_velocity
    error = error / found.inertia + found.doubt
    error += (abs(inertia / found.inertia - 1.0) + found.gain_doubt) * found.strongest
    notes = []
    if found.stiffness and kind == 'rigid_axis':
        notes.append(
            f'has a load that changes by {found.stiffness:.3g} for each unit of position, which '
            'uncertainty.acceleration now covers. model.type pendulum or rigid_body may cost less'
        )
    elif found.seen[1] - found.seen[0] < 0.5 * (ends[1] - ends[0]) and kind != 'pendulum':
        notes.append(
            f'showed its load only from {found.seen[0]:.3g} to {found.seen[1]:.3g}. If that or its '
            'payload can be different, raise uncertainty.acceleration'
        )
    return Written(values, error, notes)


def _pendulum(config: Config, index: int, found: Mechanics) -> tuple[dict[str, float], float]:
    """Return its parameters, with the given length unless the inertia is too small for that."""
    gravity = config.per_joint('model.gravity', GRAVITY)[index]
    length, mass = (config.per_joint(f'model.{key}')[index] for key in ('length', 'mass'))
    moment = found.swing / gravity if found.swing * gravity > 0.0 else mass * length
    length = min(length, found.inertia / moment)
    rotor = max(0.0, found.inertia - moment * length)
    values = {'model.mass': moment / length, 'model.length': length, 'model.inertia': rotor}
    return values, moment * gravity if math.isfinite(moment) else 0.0
