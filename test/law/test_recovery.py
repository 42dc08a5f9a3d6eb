"""Coming back when the guarantee has been lost, and drives that do not follow."""

import itertools
import math

import pytest

from support import plants
from support.configs import controller, limits
from support.models import Rooted

LIFT = {'type': 'rigid_axis', 'mass': 5.0, 'gravity': 9.81}
KINDS = {
    'acceleration': ({}, plants.Mass),
    'effort': ({'model': LIFT}, lambda q, v: plants.Hinge(q, v, inertia=5.0, weight=49.05)),
    'velocity': ({'model': {'drive_lag': 0.02}}, lambda q, v: plants.VelocityDrive(q, v, 0.02)),
    'position': ({'model': {'drive_lag': 0.05}}, lambda q, v: plants.PositionDrive(q, v, 0.05)),
}
STARTS = {
    'outside': (1.3, 0.0),
    'far outside and leaving': (-4.0, -0.5),
    'on the boundary': (1.0, 0.0),
    'over speed': (-0.5, 2.0),
    'too fast to stop': (0.97, 0.95),
}


@pytest.mark.parametrize('latency', [0.0, 0.02])
@pytest.mark.parametrize('start', STARTS)
@pytest.mark.parametrize('kind', KINDS)
def test_brakes_says_so_returns_inside_and_tracks(kind, start, latency):
    settings, build = KINDS[kind]
    law = controller(limits(effort=70.0), latency=latency, command_interface=kind, **settings)
    plant, (q, v) = build(*STARTS[start]), STARTS[start]
    wire, steps = plants.Wire(plant, 0.01), []
    for tick in range(1500):
        steps.append(law.step([plant.q], [plant.v], [math.copysign(9, q) if tick < 900 else 0.2]))
        wire.tick(steps[-1].command[0], latency / 2)
    commands = [step.command[0] for step in steps]
    assert all(value == value for step in steps for value in step.record)
    assert steps[0].mode == ('recovering',)
    assert all(step.admissible and abs(step.position[0]) < 1 for step in steps[800:])
    assert all(not step.admissible for step in steps if abs(step.position[0]) >= 1)
    assert plant.q == pytest.approx(0.2, abs=1e-6)
    stop = q + v * abs(v) / (2 * 4.0) + v * 0.09  # The lift can brake a descent at only 4.19.
    assert min(q, stop, -1) - 1e-9 <= plant.low <= plant.high <= max(q, stop, 1) + 1e-9
    assert plant.peak <= max(1.0, 1.15 * abs(v))
    if kind == 'position':
        commands = [(b - a) / 0.01 for a, b in itertools.pairwise(commands)]
    if kind in ('velocity', 'position'):
        assert abs(commands[0] - v) <= 0.1 + 1e-9
        commands = [(b - a) / 0.01 for a, b in itertools.pairwise(commands)]
    assert max(map(abs, commands)) <= (70.0 if kind == 'effort' else 5.0 + 1e-6)


def test_recovers_with_a_model_that_is_undefined_outside_the_range():
    law = controller(limits(effort=20.0), custom=Rooted(0.01), command_interface='effort')
    plant = plants.Mass(1.2)
    for _ in range(400):
        effort = law.step([plant.q], [plant.v], [0.0]).command[0]
        for _ in range(10):
            plant.move((effort - math.sqrt(max(0, 1.0001 - plant.q**2))) / (2 + plant.q), 0, 1e-3)
    assert plant.q == pytest.approx(0.0, abs=1e-3)


@pytest.mark.parametrize('kind', ['velocity', 'position'])
def test_a_blocked_drive_does_not_wind_the_command_up(kind):
    settings, build = KINDS[kind]
    bounds = limits(-9, 9) | {'max_following_error': 18.0}  # Or it would halt.
    law = controller(bounds, latency=0.02, errors=(0, 0, 0.5), command_interface=kind, **settings)
    for _ in range(3000):
        step = law.step([0.0], [0.0], [2.0])
    assert 0.0 < step.command[0] < 0.7
    assert step.binding == ('drive',)
    plant = build(0.0, 0.0)
    for _ in range(800):
        plant.move(law.step([plant.q], [plant.v], [2.0]).command[0], 0.0, 0.01)
    assert plant.q == pytest.approx(2.0, abs=1e-4)
    assert plant.high < 2.01


@pytest.mark.parametrize('kind', ['velocity', 'position'])
def test_a_drive_arrives_without_overshoot_against_a_load(kind):
    settings, build = KINDS[kind]
    law = controller(latency=0.02, errors=(0, 0, 0.5), command_interface=kind, **settings)
    plant = build(0.0, 0.0)
    wire = plants.Wire(plant, 0.01)
    for _ in range(500):
        wire.tick(law.step([plant.q], [plant.v], [0.7]).command[0], 0.01, -0.4)
    # A position drive's own stiffness decides its sag: load * lag ** 2.
    assert plant.q == pytest.approx(0.7 - (0.001 if kind == 'position' else 0), abs=1e-5)
    assert plant.high < 0.701


def test_a_position_stream_keeps_its_velocity_and_acceleration_limits():
    law, setpoints = controller(command_interface='position', latency=0.02), [0.0, 0.0]
    for tick in range(900):
        speed = (setpoints[-1] - setpoints[-2]) / 0.01
        setpoints += law.step(setpoints[-1:], [speed], [9 * (-1) ** (tick // 300)]).command
    speeds = [(b - a) / 0.01 for a, b in itertools.pairwise(setpoints)]
    assert 0.999 < max(map(abs, setpoints)) < 1
    assert 0.999 < max(map(abs, speeds)) < 1
    assert max(abs(b - a) / 0.01 for a, b in itertools.pairwise(speeds)) <= 5
