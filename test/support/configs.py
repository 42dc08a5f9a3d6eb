"""Short ways to configure a controller, and where the public data lives."""

from pathlib import Path

import pytest

from lift_control import Config, Controller

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / 'shared' / 'data'
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason='the public data folder is absent')


def limits(low=-1.0, high=1.0, velocity=1.0, acceleration=5.0, effort=None):
    names = ('min_position', 'max_position', 'max_velocity', 'max_acceleration', 'max_effort')
    given = zip(names, (low, high, velocity, acceleration, effort), strict=True)
    return {name: value for name, value in given if value is not None}


def parameters(bounds=None, *, rate=100.0, latency=0.0, errors=(0.0, 0.0, 0.0), **others):
    """Return the parameters of one joint named `a`, for an exact model unless told otherwise."""
    position, velocity, acceleration = errors
    return {
        'update_rate': rate,
        'joints': ['a'],
        'joint_limits': {'a': bounds or limits()},
        'uncertainty': {
            'latency': latency,
            'position': position,
            'velocity': velocity,
            'acceleration': acceleration,
        },
        'state_timeout': max(0.1, 2 * latency),
        **others,
    }


def controller(bounds=None, *, custom=None, **others):
    if custom:
        others['model'] = {'type': 'custom'}
    return Controller(Config(parameters(bounds, **others)), custom)
