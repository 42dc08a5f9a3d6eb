"""The exercise keeps to what it announces, and ends at a fault."""

from dataclasses import replace

import numpy as np
import pytest

from lift_control import Config, ConfigError, Controller
from lift_control.identification.exercise import Exercise, ExerciseError
from support.commissioning import Loop, first_file
from support.drawn_machines import Spec


def perform(spec, start=0.0, **options):
    controller = Controller(Config(first_file(spec)))
    loop, path = Loop(spec, controller, 0, 0.0), []
    loop.machine.q = start
    plan = Exercise(controller, loop.tick(controller.hold).position, 15.0, **options)
    while loop.time < 15.0:
        loop.tick(controller.follow, plan.velocities(loop.time, loop.step))
        path.append(loop.machine.q)
    return plan.sweeps[0], np.array(path), loop.machine


@pytest.mark.parametrize(('start', 'amplitude'), [(0.0, 0.2), (0.95, 0.2), (-0.3, 0.03)])
def test_it_stays_near_the_start_and_inside_the_limits_and_comes_back(start, amplitude):
    sweep, path, machine = perform(Spec(), start, amplitude=amplitude)
    assert (sweep.low, sweep.high) == pytest.approx((start - amplitude, min(1, start + amplitude)))
    assert sweep.low < path.min() < start - 0.25 * amplitude
    assert path.max() < sweep.high
    assert machine.fastest <= sweep.speed + 1e-9 <= 0.5 + 1e-9
    assert path[-1] == pytest.approx(start, abs=0.05 * amplitude)


@pytest.mark.parametrize('gain', [0.0, -1.0], ids=['drive off', 'reversed'])
def test_a_fault_ends_it(gain):
    with pytest.raises(ExerciseError, match='^a '):
        perform(replace(Spec(), gain=gain))


def test_it_refuses_an_unknown_joint():
    with pytest.raises(ConfigError, match='no joint aa. Did you mean a'):
        perform(Spec(), joints=['aa'])
