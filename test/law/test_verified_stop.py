"""The check of the stop, with a limit that no single axis can keep: a + b stays below 0.5."""

import random

import pytest

from lift_control import Config, Controller
from lift_control.law.stop.limit import Limit
from lift_control.law.stop.tube import furthest, resting_time
from support import plants
from support.configs import limits, parameters


class Diagonal(Limit):
    source = None

    def margin(self, tick, axes):
        if all(axis.applied < -0.1 and axis.seen_velocity < 1e-3 for axis in axes):
            return 1.0  # It leads away.
        end = max(map(resting_time, axes))
        reached = [
            sum(axis.seen_position + furthest(axis, 1.0, end * k / 16)[0] for axis in axes)
            for k in range(17)
        ]
        return 0.499 - max(reached)


@pytest.mark.parametrize('jerk', [None, 200.0])
@pytest.mark.parametrize('latency', [0.0, 0.015])
def test_the_axes_give_way_to_a_limit_on_their_sum_and_do_not_halt(latency, jerk):
    bounds, r = limits() | ({'max_jerk': jerk} if jerk else {}), random.Random(0)
    own = {'joints': ['a', 'b'], 'joint_limits': {'a': bounds, 'b': bounds}, 'backend': 'python'}
    law = Controller(Config(parameters(latency=latency, **own)))
    law.engine.law.limits.append(Diagonal())
    masses = [plants.Mass(-0.5), plants.Mass(0.0)]
    wires, highest, bindings = [plants.Wire(each, 0.01) for each in masses], -1.0, set()
    for target in ([9, 9], [-0.5, 0.2], [0.9, 0.1], [-0.3, 0.0]):
        for _ in range(250):
            step = law.step([each.q for each in masses], [each.v for each in masses], target)
            delay = r.uniform(0, latency)
            for wire, command in zip(wires, step.command, strict=True):
                wire.tick(command, delay)
            highest, bindings = max(highest, masses[0].q + masses[1].q), {*bindings, *step.binding}
            assert step.admissible
    assert 0.49 < highest < 0.5
    assert 'stop' in bindings
    assert [each.q for each in masses] == pytest.approx([-0.3, 0.0], abs=1e-3)
