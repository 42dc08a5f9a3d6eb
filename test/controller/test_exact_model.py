"""The admissible law where nothing is uncertain."""

import math
import random
import statistics

import numpy as np
import pytest

from lift_control import Config, Controller, InputError
from support import configs, plants
from support.configs import controller, limits
from support.models import Wavy, advance


@pytest.mark.parametrize('seed', range(25))
def test_every_limit_holds_at_every_instant_for_any_targets(seed):
    r = random.Random(seed)
    low, width, rate = r.uniform(-50, 50), 10 ** r.uniform(-2, 1), 10 ** r.uniform(0, 2.7)
    speed, push = width * 10 ** r.uniform(-0.5, 1), width * 10 ** r.uniform(0, 2.5)
    law = controller(limits(low, low + width, speed, push), rate=rate)
    plant, target = plants.Mass(low + width * r.uniform(0.01, 0.99)), low
    for _ in range(3000):
        if r.random() < 0.01:
            target = r.choice([low, low + width, -1e9, 1e9, low + width * r.random()])
        step = law.step([plant.q], [plant.v], [target])
        assert abs(step.command[0]) <= push
        assert step.admissible
        assert max(abs(step.F1[0]), abs(step.F2[0])) < 1
        plant.move(step.command[0], 0.0, 1 / rate)
    assert low < plant.low <= plant.high < low + width
    assert plant.peak < speed


def test_moves_take_the_time_that_ruckig_finds_optimal_and_do_not_overshoot():
    ruckig = pytest.importorskip('ruckig')
    r, ratios = random.Random(0), []
    for _ in range(60):
        speed, push = r.uniform(0.3, 3), r.uniform(1, 20)
        start, end = r.uniform(-0.99, 0.99), r.uniform(-0.99, 0.99)
        problem, best = ruckig.InputParameter(1), ruckig.Trajectory(1)
        problem.current_position, problem.target_position = [start], [end]
        problem.max_velocity, problem.max_acceleration = [speed], [push]
        problem.max_jerk = [math.inf]
        ruckig.Ruckig(1).calculate(problem, best)
        law, plant, ticks = controller(limits(-1, 1, speed, push), rate=500), plants.Mass(start), 0
        while abs(plant.q - end) + abs(plant.v) > 1e-9:
            plant.move(law.step([plant.q], [plant.v], [end]).command[0], 0.0, 0.002)
            ticks += 1
            assert ticks < 10_000
        assert min(start, end) - 1e-12 <= plant.low <= plant.high <= max(start, end) + 1e-12
        ratios.append(ticks * 0.002 / best.duration)
    assert 1.0 <= min(ratios) <= statistics.median(ratios) <= 1.02


def test_reports_the_interval_that_binds_and_ends_deadbeat():
    law, plant, steps = controller(), plants.Mass(-0.9), []
    for _ in range(220):
        steps.append(law.step([plant.q], [plant.v], [0.9]))
        plant.move(steps[-1].command[0], 0.0, 0.01)
    assert [steps[k].binding[0] for k in (5, 100, -1)] == ['actuator', 'velocity', 'none']
    assert 0.9 < steps[5].rho2[0] < 1
    assert steps[100].rho1[0] == pytest.approx(1 - 0.01 / (0.9 - steps[100].position[0] + 0.005))
    assert (*steps[-1].rho1, *steps[-1].rho2) == (0.0, 0.0)
    assert law.step([plant.q], [plant.v], [7.0]).binding != ('none',)


@pytest.mark.parametrize(
    ('rate', 'bounds', 'others'),
    [
        (1.0, limits(-2, 2, 0.5, None), {}),
        (20.0, limits(-1, 2, 0.8, 1.5), {}),
        (20.0, limits(-1, 2, 0.8, None, 2.0), {}),
        (50.0, limits(-1, 2, 0.8, None, 4.0), {'latency': 0.02, 'errors': (1e-4, 1e-3, 0.1)}),
    ],
)
def test_a_nonlinear_discrete_model_keeps_its_limits_and_arrives(rate, bounds, others):
    model, r = Wavy(1 / rate), random.Random(0)
    law = controller(bounds, rate=rate, custom=model, command_interface='effort', **others)
    q_error, v_error, push = others.get('errors', (0, 0, 0))
    x1, x2, waiting = 0.3, 0.0, []
    for target in [50, -50] + [r.uniform(-9, 9) for _ in range(5)] + [0.7]:
        for _ in range(int(rate * (25 if target in (50, -50, 0.7) else r.uniform(1, 3)))):
            seen = [x1 + r.choice([-1, 1]) * q_error], [x2 + r.choice([-1, 1]) * v_error]
            waiting = [*waiting[-1:], law.step(*seen, [target]).command[0]]
            u, before = waiting[0 if others else -1], x2
            x1, x2 = advance(model, x1, x2, u)
            x2 += math.copysign(push, x2) / rate * (target != 0.7)
            assert bounds['min_position'] < x1 < bounds['max_position']
            assert abs(x2) < bounds['max_velocity']
            assert abs(u) <= bounds.get('max_effort', math.inf)
            assert abs(x2 - before) * rate <= bounds.get('max_acceleration', math.inf)
        if abs(target) == 50:
            assert min(x1 - bounds['min_position'], bounds['max_position'] - x1) < 0.03
    assert x1 == pytest.approx(0.7, abs=5e-3 if others else 1e-9)


def three_axes(**others):
    bounds = {'a': limits(), 'b': limits(0, 3, 0.4, 9), 'c': limits(-2, 2, 3, 1)}
    return Controller(
        Config(configs.parameters(joints=list(bounds), joint_limits=bounds, **others))
    )


def path(law, target, ticks=700):
    axes, points = [plants.Mass(0.1) for _ in target], []
    for _ in range(ticks):
        step = law.step([each.q for each in axes], [each.v for each in axes], target)
        for axis, command in zip(axes, step.command, strict=True):
            axis.move(command, 0.0, 0.01)
        points.append([each.q for each in axes])
    return np.array(points)


def test_axes_are_independent():
    together = path(three_axes(), [0.9, 2.0, -1.5])
    alone = path(controller(limits(0, 3, 0.4, 9)), [2.0])
    assert (together[:, 1] == alone[:, 0]).all()


@pytest.mark.parametrize('latency', [0.0, 0.02])
def test_synchronized_axes_arrive_together_along_a_straight_line(latency):
    target = np.array([0.9, 2.0, -1.5])
    progress = (path(three_axes(synchronize=True, latency=latency), target) - 0.1) / (target - 0.1)
    assert np.ptp(progress, axis=1).max() < 2e-3
    assert progress[540] == pytest.approx(1.0, abs=2e-3)  # Axis b alone needs 4.8 s.


@pytest.mark.parametrize('name', ['demo', 'lift', 'pan_tilt', 'custom'])
def test_the_compiled_law_gives_the_same_commands_bit_for_bit(name):
    config, r = Config.from_yaml(configs.ROOT / 'config' / f'{name}.yaml'), random.Random(0)
    plain, compiled = (
        Controller(config.changed({'backend': each})) for each in ('python', 'compiled')
    )
    assert (plain.backend, compiled.backend) == ('python', 'compiled')
    for _ in range(2000):
        values = [[r.uniform(-0.3, 1) for _ in config.joints] for _ in range(3)]
        method, options = r.choice(['step', 'step', 'follow']), r.choice([{}, {}, {'age': 0.1}])
        a, b = (getattr(each, method)(*values, **options) for each in (plain, compiled))
        assert (a.command, a.mode, a.load) == (b.command, b.mode, b.load)
        assert a.record[2:] == pytest.approx(b.record[2:], rel=1e-12)


@pytest.mark.parametrize('backend', ['python', 'auto'])
@pytest.mark.parametrize(
    ('state', 'words'),
    [
        (([math.nan], [0], [0]), 'The position of a is nan'),
        (([0], [math.inf], [0]), 'The velocity of a is inf'),
        (([0], [0], [0, 1]), 'target is .* one value for each'),
        (([0, 0], [], [0]), 'position is .* one value for each'),
        (([0], None, [0]), 'velocity is None'),
        (([0], [0], ['far']), "The target of a is 'far'"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(backend, state, words):
    law, twin = controller(backend=backend, latency=0.02), controller(backend=backend, latency=0.02)
    for each in (law, twin):
        each.step([0.1], [0.0], [0.5])
    with pytest.raises(InputError, match=words):
        law.step(*state)
    assert law.step(np.array([0.1]), (0.05,), [1]).record == twin.step([0.1], [0.05], [1.0]).record


def test_working_out_a_warning_leaves_the_commands_as_they_are():
    def commands(warned):
        model, state, sent = Wavy(0.01), (0.0, 0.0), []
        law = controller(limits(acceleration=None), custom=model, errors=(0.0, 0.05, 0.0))
        if warned:
            assert any('uncertainty.velocity costs most' in each for each in law.warnings)
        for _ in range(200):
            sent.append(law.step([state[0]], [state[1]], [0.9]).command[0])
            state = advance(model, *state, sent[-1])
        return sent

    assert commands(True) == commands(False)


@pytest.mark.parametrize('interface', ['effort', 'velocity'])
def test_a_built_in_model_gives_the_efforts_of_its_equation(interface):
    model = {'type': 'pendulum', 'mass': 2.0, 'length': 0.5, 'damping': 0.3}
    bounds = limits(acceleration=None, effort=12.0)
    for backend in ('compiled', 'python'):
        law = controller(bounds, model=model, command_interface=interface, backend=backend)
        step = law.step([0.4], [0.2], [-0.9])
        effort = 0.5 * step.acceleration[0] + 9.81 * math.sin(0.4) + 0.3 * 0.2
        assert step.acceleration[0] < -1.0
        assert step.effort_margin[0] == pytest.approx(12.0 - abs(effort))
        assert (step.command[0] == pytest.approx(effort)) == (interface == 'effort')
