"""The lift and the pendulum in MuJoCo."""

import random

import pytest

from support import plants
from support.configs import controller, limits

physics = pytest.importorskip('support.physics', exc_type=ModuleNotFoundError)

LIFT = {'type': 'rigid_axis', 'mass': 5.0, 'gravity': 9.81, 'damping': 2.0}
PENDULUM = {'type': 'pendulum', 'mass': 2.0, 'length': 0.5, 'damping': 0.05}


@pytest.mark.parametrize('mass_error', [0.98, 1.0, 1.02])
@pytest.mark.parametrize(
    ('joint', 'model', 'bounds', 'doubt'),
    [
        ('slide', LIFT, limits(0.0, 0.8, 0.5, None, 56.0), 0.7),
        ('hinge', PENDULUM, limits(-1.0, 2.5, 2.0, None, 12.0), 1.4),
    ],
    ids=['lift', 'pendulum'],
)
def test_keeps_every_limit_with_little_effort_to_spare(joint, model, bounds, doubt, mass_error):
    errors = (2e-4, 5e-3, doubt)
    law = controller(
        bounds, rate=200, latency=0.015, errors=errors, command_interface='effort', model=model
    )
    mass, r = model['mass'] * mass_error, random.Random(0)
    plant = physics.one_joint(joint, mass, model.get('length', 0.0), model['damping'], 0.4)
    wire = plants.Wire(plant, 0.005)
    for target, seconds in ((99, 3.5), (-99, 0.6), (99, 0.5), (-99, 4.5), (0.6, 4)):
        for _ in range(int(200 * seconds)):
            step = law.step(
                plant.q + r.uniform(-2e-4, 2e-4), plant.v + r.uniform(-5e-3, 5e-3), [target]
            )
            assert step.admissible
            wire.tick(step.command[0], r.uniform(0, 0.015))
    low, high = bounds['min_position'], bounds['max_position']
    assert 0 < (plant.low[0] - low) / (high - low) < 0.015
    assert 0 < (high - plant.high[0]) / (high - low) < 0.015
    assert 0.8 * bounds['max_velocity'] < plant.peak[0] < bounds['max_velocity']
    assert 0.999 * bounds['max_effort'] < plant.strongest[0] <= bounds['max_effort']
    assert plant.q[0] == pytest.approx(0.6, abs=2e-3)


def test_a_lift_brakes_early_on_the_way_down_and_late_on_the_way_up():
    model = LIFT | {'damping': 0.0}
    law = controller(limits(0, 2, 1, None, 55.0), rate=500, command_interface='effort', model=model)
    plant, room = physics.one_joint('slide', 5.0, 0.0, 0.0, 0.1), {}
    for target in (9, -9):
        for _ in range(2000):
            plant.move(law.step(plant.q, plant.v, [target]).command, 0.0, 0.002)
            if abs(plant.v[0]) > 0.999:
                room[target] = 2 - plant.q[0] if target > 0 else plant.q[0]
    assert room[9] == pytest.approx(0.5 / (11 + 9.81), abs=4e-3)
    assert room[-9] == pytest.approx(0.5 / (11 - 9.81), abs=4e-3)


@pytest.mark.parametrize('interface', ['acceleration', 'velocity'])
def test_the_effort_limit_also_bounds_what_is_asked_of_a_drive(interface):
    law = controller(limits(0, 2, 1, 9.0, 60.0), command_interface=interface, model=LIFT)
    plant, efforts = (plants.Mass if interface == 'acceleration' else plants.VelocityDrive)(1.0), []
    for tick in range(900):
        before = plant.v
        plant.move(
            law.step([plant.q], [plant.v], [9 * (-1) ** (tick // 300)]).command[0], 0.0, 0.01
        )
        efforts.append(5 * (plant.v - before) / 0.01 + 49.05 + 2 * plant.v)
    assert 59 < max(efforts) <= 60
    assert 0 < plant.low <= plant.high < 2
