"""The paper: its maps, its example, its theorems, and where it stops holding."""

import math
import random

import pytest

from lift_control import SingularModelError
from lift_control.law.lifting import SIGMOIDS, lift, lower, phi
from lift_control.law.published import LiftedSystem, backstep
from lift_control.models.builtin import DiscreteDoubleIntegrator
from support import plants
from support.configs import controller, limits
from support.models import NoG1, NoG2, Wavy, advance

DISCRETE = {'rate': 1.0, 'model': {'type': 'discrete_double_integrator'}}
PAPER = limits(-2.0, 2.0, 0.5, None)
MODELS = pytest.mark.parametrize(
    'model', [DiscreteDoubleIntegrator(), Wavy()], ids=['linear', 'wavy']
)
TABLE = {
    0: (-1.5, 0.2, 0.891304, 0.05),
    1: (-1.3, 0.25, 0.878049, 0),
    7: (0.2, 0.25, 0.545455, 0),
    8: (0.45, 0.25, 0, 0.05),
    9: (0.7, 0.3, 0, -0.3),
    10: (1.0, 0, 0, 0),
}


@pytest.mark.parametrize('sigmoid', SIGMOIDS)
def test_reproduces_the_worked_example_whatever_the_sigmoid(sigmoid):
    law, x1, x2 = controller(PAPER, law='published', sigmoid=sigmoid, **DISCRETE), -1.5, 0.2
    for k in range(11):
        step = law.step([x1], [x2], [1.0])
        if k in TABLE:
            assert (x1, x2, *step.rho2, *step.command) == pytest.approx(TABLE[k], abs=1e-6)
        x1, x2 = x1 + x2, x2 + step.command[0]
        assert (*step.F1, *step.F2) == pytest.approx((x1 / 2, x2 / 0.5))


@pytest.mark.parametrize('sigmoid', range(len(SIGMOIDS)))
def test_each_lifting_map_is_increasing_unbounded_and_inverted(sigmoid):
    xs = [1.0 + 2.0 * k / 200 for k in range(1, 200)]
    zs = [lift(x, 2.0, 1.0, sigmoid) for x in xs]
    assert zs == sorted(set(zs))
    assert [lower(z, 2.0, 1.0, sigmoid) for z in zs] == pytest.approx(xs)
    assert phi(1 - 1e-15, sigmoid) > 17
    assert math.isfinite(lift(9.0, 2.0, 1.0, sigmoid))


def test_reports_the_lifted_states_about_the_centre_of_an_asymmetric_range():
    step = controller(limits(1.0, 5.0, 0.5, None), law='published', **DISCRETE).step(
        [4], [0.25], [2]
    )
    assert (*step.z1, *step.z2) == pytest.approx((2 * math.atanh(0.5), 0.5 * math.atanh(0.5)))
    assert step.lyapunov[0] == pytest.approx((step.e1[0] ** 2 + step.e2[0] ** 2) / 2)


def cases(seed, count=300):
    r = random.Random(seed)
    for _ in range(count):
        yield r, r.uniform(-2, 2), r.uniform(-0.5, 0.5)


def velocity_for(model, x1, x1_next):
    return (x1_next - model.f1(x1)) / model.g1(x1)


@MODELS
def test_theorem_1_the_first_set_is_invariant_once_the_second_error_is_zero(model):
    system = LiftedSystem(model, 0.0, 2.0, 0.5)
    for r, x1, _ in cases(1):
        commands = [x1]
        for _ in range(30):
            commands.append(max(-1.999, min(1.999, commands[-1] + r.uniform(-0.25, 0.25))))
        x2 = velocity_for(model, x1, commands[1])
        for k in range(28):
            assert system.in_A1(*system.lift(x1, x2))
            u = backstep(model, x1, x2, tuple(commands[k : k + 3]), 0.5, 0.0, r.random()).u
            x1, x2 = advance(model, x1, x2, u)
            assert x1 == pytest.approx(commands[k + 1])


@MODELS
def test_theorem_2_a_gain_that_meets_its_condition_keeps_the_second_set(model):
    system, met = LiftedSystem(model, 0.0, 2.0, 0.5), 0
    for r, x1, x2 in cases(2, 3000):
        target, rho2 = x1 + r.uniform(-1, 1), r.uniform(-1, 1)
        e2 = (x2 - velocity_for(model, x1, target)) / 0.5
        desired_next = velocity_for(model, advance(model, x1, x2, 0)[0], target) / 0.5
        u = backstep(model, x1, x2, (target,) * 3, 0.5, 0.0, rho2).u
        condition = abs(rho2 * e2 + desired_next) < 1
        assert system.in_A2(*system.lift(x1, x2), u) == condition
        assert (abs(advance(model, x1, x2, u)[1]) < 0.5) == condition
        met += condition
    assert 500 < met < 2500


@MODELS
def test_theorem_3_after_the_switch_both_errors_vanish_in_two_steps(model):
    law = controller(PAPER, law='published', rate=1.0, custom=model)
    switched = 0
    for r, x1, x2 in cases(3):
        target = x1 + r.uniform(-0.4, 0.4)
        steps = []
        for _ in range(6):
            steps.append(law.step([x1], [x2], [target]))
            x1, x2 = advance(model, x1, x2, steps[-1].command[0])
        if steps[0].rho2 == (0.0,) and steps[0].admissible and abs(target) < 2:
            switched += 1
            assert all(abs(each.e2[0]) < 1e-12 and each.admissible for each in steps[1:])
            assert all(abs(each.e1[0]) < 1e-12 for each in steps[2:])
    assert switched > 150


@pytest.mark.parametrize('law', ['published', 'admissible'])
@pytest.mark.parametrize(('model', 'name'), [(NoG1(), 'g1'), (NoG2(), 'g2')])
def test_a_vanishing_gain_is_a_named_error(model, name, law):
    with pytest.raises(SingularModelError, match=f'{name} vanishes near position 0.1'):
        controller(PAPER, rate=1.0, custom=model, law=law)
    with pytest.raises(SingularModelError, match=name):
        backstep(model, 0.123, 0.0, (0.0,) * 3, 0.5)


def sine_run(law, **others):
    """Return the first velocity, the peak velocity, and the last position and its time."""
    control, x1, x2, speeds = (
        controller(limits(-2, 2, 0.3, None), law=law, **DISCRETE, **others),
        0,
        0,
        [],
    )
    for k in range(60):
        r0, r1, r2 = (0.5 * math.sin(0.5 * (k + i)) for i in range(3))
        bend = r2 - 2 * r1 + r0
        step = control.step(
            [x1], [x2], [r0], target_velocity=[r1 - r0 - bend / 2], target_acceleration=[bend]
        )
        x1, x2 = x1 + x2, x2 + step.command[0]
        speeds.append(abs(x2))
    return speeds[0], max(speeds), x1


def test_look_ahead_breaks_the_published_velocity_bound_but_not_the_admissible():
    assert sine_run('published')[0] == pytest.approx(0.4207, abs=1e-4)
    _, peak, last = sine_run('published', look_ahead=False)
    assert (peak < 0.3, last) == (True, pytest.approx(0.5 * math.sin(0.5 * 58)))
    _, peak, last = sine_run('admissible')
    assert (peak < 0.3, last) == (True, pytest.approx(0.5 * math.sin(0.5 * 60)))


def held_run(law, bounds, target, delay=0.0, saturation=math.inf):
    control, plant = controller(bounds, law=law, latency=delay), plants.Mass()
    wire, commands = plants.Wire(plant, 0.01), []
    for _ in range(600):
        commands.append(control.step([plant.q], [plant.v], [target]).command[0])
        wire.tick(max(-saturation, min(saturation, commands[-1])), delay)
    return plant, commands


def test_a_held_input_keeps_the_published_law_from_settling_but_not_the_admissible():
    _, commands = held_run('published', limits(acceleration=100), 0.5)
    assert max(map(abs, commands[-10:])) > 30
    assert min(commands[-10:]) < 0 < max(commands[-10:])
    plant, commands = held_run('admissible', limits(acceleration=100), 0.5)
    assert (plant.q, *commands[-10:]) == pytest.approx((0.5, *[0] * 10), abs=1e-9)


def test_one_sample_of_delay_makes_the_published_law_diverge_but_not_the_admissible():
    assert held_run('published', limits(acceleration=100), 0.5, 0.01)[0].peak > 100
    plant, _ = held_run('admissible', limits(acceleration=100), 0.5, 0.01)
    assert (plant.peak < 1, plant.q) == (True, pytest.approx(0.5))


def test_an_actuator_limit_takes_the_published_law_past_the_end_but_not_the_admissible():
    bounds = limits(velocity=2.0, acceleration=1.0)
    assert held_run('published', bounds, 0.99, saturation=1.0)[0].high == pytest.approx(
        1.49, abs=0.02
    )
    plant, _ = held_run('admissible', bounds, 0.99, saturation=1.0)
    assert plant.high == pytest.approx(0.99)
