"""Run recorded ticks through the controller again, and compare the commands."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from lift_control.bags.storage import ticks
from lift_control.bags.storage.reader import Bag, Progress, Topic
from lift_control.config import Config
from lift_control.controller import Controller, Step
from lift_control.errors import BagError, InputError, SingularModelError
from lift_control.law.codes import REVISION

Settings = Callable[[int], Config]  # The configuration to use for a recorded one's checksum.
MOST_GAPS = 10_000


def recorded_steps(bag: Bag, topic: Topic, progress: Progress | None = None) -> Iterator[Step]:
    """Yield each record. They must all be for the same joints."""
    joints = None
    for batches in bag.batches([topic], progress):
        for run in ticks.decode(bag, batches[topic]):
            joints = joints or run.joints
            if run.joints != joints:
                raise BagError(f'{topic.name} changes its joints from {joints} to {run.joints}.')
            yield from run.steps()


class Controllers:
    """Builds a controller whenever the records name another configuration."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._checksum: float | None = None
        self._config: Config | None = None

    def changed(self, step: Step) -> Controller | None:
        """Return the controller for this tick, unless the previous tick's still serves."""
        if step.configuration == self._checksum:
            return None
        self._checksum, config = step.configuration, self._settings(int(step.configuration))
        if config is self._config:
            return None
        self._config = config
        return Controller(config.changed({'backend': 'auto'}))


class Comparison:
    """Recorded commands against recomputed ones."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = joints
        self.ticks = self.differing = self.lost = 0
        self.gaps: list[dict[str, float]] = []
        self.first_difference: dict[str, Any] | None = None
        self.largest = [0.0] * len(joints)
        self._start: Step | None = None
        self._sequence = -1.0
        self.revision = REVISION  # Of the law that wrote the records, if that is not today's.

    def follows(self, step: Step) -> bool:
        """Count a tick, and tell whether the tick before it was recorded too."""
        self._start = self._start or step
        if step.revision != REVISION:
            self.revision = int(step.revision)
        sequence, lost = step.sequence, int(step.sequence - self._sequence) - 1
        if self.ticks and lost > 0:
            self.lost += lost
            if len(self.gaps) < MOST_GAPS:
                self.gaps.append({**self._place(step), 'lost': lost})
        self.ticks, self._sequence = self.ticks + 1, sequence
        return self.ticks > 1 and not lost

    def compare(self, step: Step, command: Sequence[float]) -> bool:
        """Tell whether a command is exactly the recorded one."""
        if command == step.command:
            return True
        self.differing += 1
        for index, (old, new) in enumerate(zip(step.command, command, strict=True)):
            self.largest[index] = max(self.largest[index], abs(new - old))
            if old != new and self.first_difference is None:
                values = {'joint': self._joints[index], 'recorded': old, 'replayed': new}
                self.first_difference = self._place(step) | values
        return False

    def summary(self) -> dict[str, Any]:
        """Return the comparison's part of `replay --json`."""
        return {
            'identical': not self.differing,
            'differing_ticks': self.differing,
            'first_difference': self.first_difference,
            'largest_difference': dict(zip(self._joints, self.largest, strict=True)),
        }

    def _place(self, step: Step) -> dict[str, Any]:
        return {'tick': int(step.sequence), 'time': step.time - (self._start or step).time}


class Replay:
    """Feeds the recorded inputs to a controller that keeps its own memory.

    An `exact` replay takes the memory from the record where it cannot have its own: at the
    start, after a gap and after a difference. Otherwise it is the open loop of other settings.
    """

    def __init__(self, controllers: Controllers, comparison: Comparison, exact: bool) -> None:
        self._controllers, self._comparison, self._exact = controllers, comparison, exact
        self._controller: Controller | None = None
        self._previous: Step | None = None

    def tick(self, step: Step, follows: bool) -> None:
        """Run one recorded tick."""
        if changed := self._controllers.changed(step):
            self._controller = changed
            if self._previous:
                changed.engine.carry_on(self._previous)
        controller = self._controller
        assert controller is not None
        try:
            alone = self._exact and not follows and not step.restart
            self._previous = (
                controller.engine.redo(step) if alone else controller.engine.repeat(step)
            )
            command = self._previous.command
        except (InputError, SingularModelError, ArithmeticError, ValueError):
            command = (math.nan,) * len(controller.joints)  # The record is not a possible tick.
        if not self._comparison.compare(step, command) and self._exact:
            controller.engine.resume(step)
            self._previous = step
