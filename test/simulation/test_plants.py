"""The simulated plant moves as the tests' own machines do."""

import math

import pytest

from lift_control import Config, ConfigError
from lift_control.simulation.rig import Rig
from support import adversary, configs, machines, plants

JOINT = {'command_interface': 'effort', 'model': {'type': 'rigid_axis', 'inertia': 2.0}}
SERVO = {'command_interface': 'position', 'model.drive_lag': 0.05}
SPEED = {'command_interface': 'velocity', 'model.drive_lag': 0.05}
TWINS = {
    'friction': (JOINT | {'plant.friction': 0.4}, machines.GearedJoint(0, 2, friction=0.4)),
    'torque lag': (JOINT | {'model.drive_lag': 0.03}, machines.GearedJoint(0, 2, lag=0.03)),
    'resonance': (JOINT | {'plant.resonance': 5}, machines.GearedJoint(0, 2, hertz=5)),
    'backlash': (
        JOINT | {'plant.resonance': 5, 'plant.backlash': 0.01},
        machines.GearedJoint(0, 2, hertz=5, backlash=0.01),
    ),
    'servo': (SERVO | {'plant.drive_damping': 0.4}, machines.Servo(lag=0.05, damping=0.4)),
    'interpolating': (
        SERVO | {'model.drive_interpolates': True},
        machines.Servo(lag=0.05, spread=0.01),
    ),
    'ringing': (
        SPEED | {'model.drive_damping': 0.5},
        machines.SpeedDrive(lag=0.05, damping=0.5),
    ),
    'own ramp': (SPEED | {'plant.drive_acceleration': 2}, machines.SpeedDrive(lag=0.05, ramp=2)),
}


def rig_for(parameters):
    return Rig(Config(configs.parameters(**parameters)))


def drive(rig, command):
    rig.send([command])
    rig.advance(rig.time + rig.period)


@pytest.mark.parametrize('name', TWINS)
def test_each_effect_matches_a_machine_written_apart(name):
    parameters, twin = TWINS[name]
    rig, misses = rig_for(parameters), []
    for tick in range(150):
        command = math.sin(0.07 * tick)
        drive(rig, command)
        twin.move(command, 0.0, 0.01)
        misses.append(abs(rig.plant.position[0] - twin.q))
    assert max(misses) < 3e-3 * (twin.high - twin.low)
    assert rig.plant.extremes.highest[0] == pytest.approx(twin.high, rel=3e-3)


def test_a_position_drive_with_its_own_ramp_takes_a_step_in_the_least_time():
    rig = rig_for({'command_interface': 'position', 'plant.drive_acceleration': 4.0})
    for _ in range(50):
        drive(rig, 1.0)
    assert (*rig.plant.position, *rig.plant.velocity) == pytest.approx((0.5, 2.0), rel=0.01)
    for _ in range(60):
        drive(rig, 1.0)
    assert rig.plant.position[0] == pytest.approx(1.0, abs=2e-3)


def test_a_filtered_velocity_trails():
    rig, twin = rig_for({'plant.velocity_filter': 0.04}), adversary.Speedometer(plants.Mass(), 0.04)
    for tick in range(30):
        drive(rig, math.cos(tick))
        twin.move(math.cos(tick), 0.0, 0.01)
        assert rig.sense()[1] == pytest.approx([twin.v])
    assert twin.v != pytest.approx(twin.plant.v)


def test_backlash_without_a_spring_is_refused():
    with pytest.raises(ConfigError, match=r'needs plant\.resonance'):
        rig_for({'plant.backlash': 0.01})
