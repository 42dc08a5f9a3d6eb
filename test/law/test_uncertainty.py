"""The guarantee under latency, sensor error and disturbance, and that it is not timid."""

import itertools
import math
import random
import statistics

import pytest

from support import campaign, plants
from support.configs import controller, limits


def test_a_slice_of_the_campaign_has_no_violation_and_no_false_alarm():
    outcomes = {seed: each for seed in range(300) if (each := campaign.trial(seed))}
    assert len(outcomes) > 250
    assert len({each.kind for each in outcomes.values()}) == 5
    assert not {
        seed: each for seed, each in outcomes.items() if each.violations or each.false_alarms
    }


@pytest.mark.parametrize(
    'seed',
    [
        pytest.param(35015, id='a lowered speed limit, under what the estimate remembers'),
        pytest.param(170054, id='a load estimate that swings as the command does'),
        pytest.param(475187, id='an interpolating servo that overshoots each step of its speed'),
        pytest.param(498938, id='a lowered acceleration limit, while the drive still rings'),
    ],
)
def test_rare_runs_of_the_campaign_keep_the_limits_without_an_alarm(seed):
    outcome = campaign.trial(seed)
    assert (outcome.violations, outcome.false_alarms) == ([], 0)


def test_the_campaign_finds_violations_with_the_margins_off():
    outcomes = [each for seed in range(60) if (each := campaign.trial(seed, margins=False))]
    assert sum(bool(each.violations) for each in outcomes) > 30


class Noisy:
    """An axis of range 1 at 200 Hz, as uncertain as it declares."""

    def __init__(self, push, delay='random', load=1.0, **others):
        self.r, self.push, self.delay, self.load = random.Random(0), push, delay, load
        errors = (2e-4, 5e-3, 0.15 * push)
        self.law = controller(
            limits(0, 1, 1, push), rate=200, latency=0.02, errors=errors, **others
        )
        self.plant = plants.Mass(0.5)
        self.wire = plants.Wire(self.plant, 0.005)

    def run(self, target, seconds):
        positions, steps, r = [], [], self.r
        for _ in range(int(seconds * 200)):
            seen = [self.plant.q + r.uniform(-2e-4, 2e-4)], [self.plant.v + r.uniform(-5e-3, 5e-3)]
            steps.append(self.law.step(*seen, [target]))
            delay = r.uniform(0, 0.02) if self.delay == 'random' else self.delay
            self.wire.tick(steps[-1].command[0], delay, 0.15 * self.push * self.load)
            positions.append(self.plant.q)
        return positions, steps


@pytest.mark.parametrize(
    ('push', 'delay', 'load'), [*itertools.product([3, 10], [0.0, 'random', 0.02], [-1, 0, 1])]
)
def test_reaches_97_percent_of_its_range_and_settles_within_a_fifth_of_one(push, delay, load):
    axis = Noisy(push, delay, load)
    top, bottom = axis.run(9.0, 2)[0][-100:], axis.run(-9.0, 3)[0][-100:]
    assert min(top) - max(bottom) >= 0.97
    assert max(abs(q - 0.6) for q in axis.run(0.6, 3)[0][-300:]) < 0.002
    assert 0 < axis.plant.low <= axis.plant.high < 1
    assert 0.9 < axis.plant.peak < 1


@pytest.mark.parametrize('push', [3, 10])
def test_noise_at_rest_does_not_make_the_command_chatter(push):
    commands = [step.command[0] for step in Noisy(push, load=0).run(0.5, 10)[1]]
    assert max(map(abs, commands)) < 0.5 * push
    assert statistics.pstdev(commands) < 0.12 * push


@pytest.mark.parametrize('side', [-1, 1])
@pytest.mark.parametrize('noise', [0, 1])
@pytest.mark.parametrize('share', [0, 0.5, 1])
@pytest.mark.parametrize(('rate', 'latency'), [(100, 0.08), (100, 0.02), (500, 0.02)])
def test_resting_against_a_limit_is_quiet_at_any_latency(rate, latency, share, noise, side):
    r, plant, commands, (dq, dv) = random.Random(0), plants.Mass(), [], (1e-4 * noise, 1e-3 * noise)
    law = controller(limits(-0.4, 0.4, 0.5, 2), rate=rate, latency=latency, errors=(dq, dv, 0))
    wire = plants.Wire(plant, 1 / rate)
    for _ in range(5 * rate):
        seen = [plant.q + r.uniform(-dq, dq)], [plant.v + r.uniform(-dv, dv)]
        commands += law.step(*seen, [9 * side]).command
        wire.tick(commands[-1], share * latency, 0.0)
    assert max(map(abs, commands[-rate:])) < (0.2 if noise else 1e-3)
    assert 0.397 < side * plant.q < 0.4


def test_a_constant_load_leaves_no_error_and_its_estimate_cannot_wind_up():
    law, plant = controller(latency=0.02, errors=(0, 0, 1.0)), plants.Mass()
    for _ in range(500):  # The axis is blocked.
        step = law.step([0.0], [0.0], [0.5])
    assert abs(step.load[0]) <= 1.0
    law.hold([0.0], [0.0])  # It has halted, and this makes the next target a new one.
    wire = plants.Wire(plant, 0.01, idle=0.0)
    for _ in range(600):
        step = law.step([plant.q], [plant.v], [0.5])
        wire.tick(step.command[0], 0.01, -0.7)
    assert (plant.q, step.load[0]) == pytest.approx((0.5, -0.7), abs=1e-8)
    assert plant.high < 0.505


def test_a_target_beyond_the_limit_for_minutes_causes_no_creep():
    axis = Noisy(5)
    positions, steps = axis.run(1e6, 180)
    assert axis.plant.high < 1
    assert statistics.mean(positions[-4000:]) == pytest.approx(
        statistics.mean(positions[1000:5000]), abs=1e-4
    )
    assert all(step.admissible and step.residual[0] <= 0.75 for step in steps)


def test_one_time_constant_softens_the_response():
    law, plant, errors = controller(latency=0.02, gains={'time_constant': 0.5}), plants.Mass(), []
    for _ in range(400):
        plant.move(law.step([plant.q], [plant.v], [0.2]).command[0], 0.0, 0.01)
        errors.append(0.2 - plant.q)
    assert errors[350] / errors[300] == pytest.approx(math.exp(-1), rel=0.1)
    assert min(errors) > 0


@pytest.mark.parametrize('seed', range(20))
def test_old_samples_late_ticks_and_lost_commands_are_just_latency(seed):
    """Of 60 ms, up to 20 go on the sample's age, 20 on missed ticks and 20 on the wire."""
    r, plant = random.Random(seed), plants.Mass()
    law = controller(latency=0.06, errors=(1e-3, 1e-2, 0.5))
    wire, history, missed, age, target = plants.Wire(plant, 0.01), [(0.0, 0.0)] * 3, 0, 0, 9
    for _ in range(2500):
        history = [(plant.q, plant.v), *history[:2]]
        age, command = min(age + 1, r.choice([0, 2, 2])), None
        target = -target if r.random() < 0.006 else target
        if missed == 2 or r.random() < 0.5:
            sign, (q, v) = math.copysign(1, plant.v), history[age]
            known = 0.01 * age * (seed % 2)  # Half of the runs have no stamps.
            step = law.step(
                [q - 1e-3 * sign], [v - 1e-2 * sign], [target], age=known, dt=0.01 * (missed + 1)
            )
            command = step.command[0]
        missed = missed + 1 if command is None else 0
        wire.tick(command, r.choice([0, 0.02, 0.02]), math.copysign(0.5, plant.v))
    assert -1 < plant.low <= plant.high < 1
    assert 0.8 < plant.peak < 1
