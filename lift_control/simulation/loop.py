"""The controller and the plant in one process, in lockstep."""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import NamedTuple

from lift_control.config import Config
from lift_control.controller import Controller, Step
from lift_control.errors import ConfigError, InputError
from lift_control.simulation.rig import NANO, Rig
from lift_control.simulation.scenario import Scenario
from lift_control.supervision.supervisor import Supervisor

EPOCH = NANO  # ROS time at the start, since a stamp of zero means that there is none.


class Sample(NamedTuple):
    """One tick of a run."""

    time: float
    position: list[float]  # The true state.
    velocity: list[float]
    measured: tuple[list[float], list[float]] | None
    target: list[float]
    step: Step | None


def run(controller: Controller, rig: Rig, scenario: Scenario) -> Iterator[Sample]:
    """Yield each tick. A run that diverges beyond all usable numbers ends early."""
    supervisor, plant = Supervisor(controller), rig.plant
    for _ in range(round(scenario.duration * NANO / rig.period) + 1):
        time, now = rig.time / NANO, (EPOCH + rig.time) / NANO
        measured = rig.sense()
        target, velocity, acceleration = scenario.at(time)
        try:
            if measured:
                supervisor.on_state(controller.joints, *measured, now, now)
        except InputError:
            return
        supervisor.on_target(dict(enumerate(target)), now, velocity, acceleration)
        step = supervisor.tick(now)
        yield Sample(time, plant.position, plant.velocity, measured, target, step)
        if step:
            rig.send(step.command)
        rig.advance(rig.time + rig.period)


def starts(controller: Controller) -> Iterator[tuple[Config, Scenario]]:
    """Yield the plant's configuration and the scenario of each run."""
    config = controller.config
    generator = random.Random(config['plant.seed'])
    if not config['scenario.starts']:
        yield config, Scenario(controller, config['plant.seed'])
    for _ in range(config['scenario.starts']):
        scenario = Scenario(controller, generator.getrandbits(32))
        for _ in range(10_000):
            position = [
                generator.uniform(each.min_position, each.max_position) if each.bounded else 0.0
                for each in config.limits
            ]
            velocity = [generator.uniform(-1.0, 1.0) * each.max_velocity for each in config.limits]
            controller.reset()
            if controller.step(position, velocity, scenario.at(0.0)[0]).admissible:
                break
        else:
            raise ConfigError('No random start was admissible. Set scenario.starts to 0.')
        state = {'plant.initial_position': position, 'plant.initial_velocity': velocity}
        yield config.changed(state), scenario
