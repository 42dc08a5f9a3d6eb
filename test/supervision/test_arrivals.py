"""Which states start a tick, and when the timer does."""

import random

import numpy as np
import pytest

from lift_control import Config
from lift_control.supervision.arrivals import PATIENCE, Arrivals
from lift_control.supervision.states import States
from support.paths import parameters

PERIOD = 0.01


def ticks(messages, seconds=2.0):
    """Return the time of each tick, and the age of the first joint's state at it."""
    states = States(Config(parameters(2)))
    arrivals, timer, found = Arrivals(states, PERIOD), 1.0 + PERIOD, []

    def tick(time, wait):
        arrivals.note_tick(time)
        found.append((time, states.ages(time)[0]))
        return time + wait

    for time, names in [*sorted(messages), (1.0 + seconds, '')]:
        while timer < time:
            timer = tick(timer, PERIOD)
        states.receive(names, [0.0] * len(names), [0.0] * len(names), time, time)
        if arrivals.should_tick(time):
            timer = tick(time, PATIENCE * PERIOD)
    times, ages = np.array(found[5:]).T
    return np.diff(times), ages


def sensor(rate, names='ab', seconds=2.0, phase=0.003, jitter=2e-4):
    draw, count = random.Random(rate), round(rate * seconds)
    return [(1.0 + phase + i / rate + draw.uniform(0, jitter), names) for i in range(count)]


@pytest.mark.parametrize('rate', [97, 100, 103, 200, 500, 1000])
def test_each_tick_has_a_new_state_and_the_rate_is_kept(rate):
    gaps, ages = ticks(sensor(rate))
    assert ages.max() == 0.0
    assert gaps == pytest.approx(PERIOD, rel=0.06)


def test_a_tick_waits_for_the_last_of_several_publishers():
    gaps, ages = ticks(sensor(100, 'a') + sensor(100, 'b', phase=0.004))
    assert ages == pytest.approx(0.001, abs=2e-4)
    assert gaps == pytest.approx(PERIOD, rel=0.03)


@pytest.mark.parametrize(
    'messages',
    [sensor(100, seconds=0.5), sensor(50), sensor(30), sensor(100, 'a') + sensor(7, 'b')],
    ids=['ended', 'half', 'slow', 'a slow gripper'],
)
def test_the_timer_fills_in_for_states_that_do_not_come(messages):
    gaps, _ = ticks(messages)
    assert gaps.max() < 1.001 * PATIENCE * PERIOD
    assert gaps.mean() == pytest.approx(PERIOD, rel=0.15)
