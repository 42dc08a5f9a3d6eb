"""Send a recording's references to other settings, on the simulated plant."""

from __future__ import annotations

import math
from typing import Any

from lift_control.bags.analyzing.halt_log import MOST_LISTED
from lift_control.bags.replaying.open_loop import Controllers
from lift_control.bags.storage.files import Warn
from lift_control.bags.storage.writer import BagWriter
from lift_control.controller import Controller, Step
from lift_control.errors import GuaranteeError, InputError
from lift_control.law.codes import FOLLOW, TRACK
from lift_control.simulation.loop import EPOCH, Sample
from lift_control.simulation.rig import NANO, Rig
from lift_control.supervision.supervisor import Supervisor

_LONGEST_GAP = 60.0  # Seconds of lost records to simulate through.


class ClosedLoop:
    """The plant starts from the recorded state, and again only where that jumps between runs."""

    def __init__(self, controllers: Controllers, warn: Warn, bag: BagWriter | None) -> None:
        self._controllers, self._warn, self._bag = controllers, warn, bag
        self._loop: tuple[Supervisor, Rig] | None = None
        self._previous: Step | None = None
        self._due = self._written = 0  # In ns: the recording's time on the rig's clock, and ours.
        self._diverged = False
        self._halts: list[dict[str, Any]] = []
        self._margins: dict[str, dict[str, float]] = {}
        self._squares: dict[str, list[float]] = {'recorded': [], 'simulated': []}
        self._counts = dict.fromkeys(self._squares, 0)

    def tick(self, step: Step) -> None:
        """Simulate up to a recorded tick, under the reference of the one before it."""
        previous, self._previous = self._previous, step
        self._score('recorded', step)
        if previous and not step.restart:
            lost = max(0.0, step.sequence - previous.sequence - 1.0)
            self._run(previous, step.dt + min(lost * previous.dt, _LONGEST_GAP))
        controller = self._controllers.changed(step)
        if self._loop is None or (previous and step.restart and _moved(previous, step)):
            self._start(controller, step)
        elif step.restart:
            self._close()
            self._loop = Supervisor(controller or self._loop[0].controller), self._loop[1]
            self._loop[1].plant.extremes.restart(self._loop[0].config)
        elif controller:
            self._close()
            try:
                self._loop[0].replace(controller)
                self._loop[1].plant.extremes.restart(controller.config)
            except GuaranteeError as error:
                self._warn(f'In the closed loop, a live change was refused: {error}')
        if step.released and self._loop:
            self._loop[0].latch(False)
        if controller and self._bag and self._loop:
            self._bag.run_configuration(EPOCH + self._written, self._loop[0].config)

    def summary(self) -> dict[str, Any]:
        """Return the closed loop's part of `replay --json`."""
        assert self._loop is not None
        self._close()
        joints: dict[str, Any] = {name: {'margins': each} for name, each in self._margins.items()}
        for kind, squares in self._squares.items():
            for name, total in zip(joints, squares, strict=False):
                joints[name][f'{kind}_rms_error'] = math.sqrt(total / self._counts[kind])
        broken = sum(value < 0.0 for each in self._margins.values() for value in each.values())
        verdict = {'limits_violated': broken, 'diverged': self._diverged}
        return verdict | {'halts': self._halts, 'joints': joints}

    def _start(self, controller: Controller | None, step: Step) -> None:
        self._close()
        controller = controller or (self._loop[0].controller if self._loop else None)
        assert controller is not None
        state = {'plant.initial_position': step.position, 'plant.initial_velocity': step.velocity}
        self._loop, self._due = (Supervisor(controller), Rig(controller.config.changed(state))), 0

    def _close(self) -> None:
        for name, margins in self._loop[1].plant.extremes.margins().items() if self._loop else ():
            known = self._margins.setdefault(name, {})
            known |= {key: min(value, known.get(key, value)) for key, value in margins.items()}

    def _run(self, asked: Step, seconds: float) -> None:
        assert self._loop is not None
        (supervisor, rig), start = self._loop, self._due
        self._due += round(seconds * NANO)
        while rig.time + rig.period // 2 < self._due and not self._diverged:
            now, measured = (EPOCH + self._written) / NANO, rig.sense()
            try:
                if measured:
                    supervisor.on_state(supervisor.config.joints, *measured, now, now)
                target = _ask(supervisor, asked, (rig.time - start) / NANO, now)
            except InputError:
                self._diverged = True
                return
            before, step = supervisor.step, supervisor.tick(now)
            if step:
                self._note_halt(supervisor.controller, before, step)
                self._score('simulated', step)
                rig.send(step.command)
            if self._bag:
                sample = Sample(now, rig.plant.position, rig.plant.velocity, measured, target, step)
                self._bag.run_sample(EPOCH + self._written, supervisor.config.joints, sample)
            rig.advance(rig.time + rig.period)
            self._written += rig.period

    def _note_halt(self, controller: Controller, before: Step | None, step: Step) -> None:
        worse = step.halt not in ('none', before and before.halt) and not step.released
        if worse and len(self._halts) < MOST_LISTED:
            entry = {'time': self._written / NANO, 'waits_for': step.halt}
            self._halts.append(entry | {'text': controller.explain(step)})

    def _score(self, kind: str, step: Step) -> None:
        if step.request == TRACK:
            errors = [(a - b) * (a - b) for a, b in zip(step.goal, step.position, strict=True)]
            totals = self._squares[kind] or [0.0] * len(errors)
            self._squares[kind] = [a + b for a, b in zip(totals, errors, strict=True)]
            self._counts[kind] += 1


def _moved(before: Step, after: Step) -> bool:
    """Tell whether something else moved an axis by over 1% of its range between two ticks."""
    parts = before.position, after.position, before.lower_margin, before.upper_margin
    return any(
        abs(new - old) > 0.01 * min(below + above, math.tau)
        for old, new, below, above in zip(*parts, strict=True)
    )


def _ask(supervisor: Supervisor, asked: Step, since: float, now: float) -> list[float]:
    """Give the supervisor a recorded reference, carried forward to its own tick."""
    velocity = asked.target_velocity
    target = [q + since * v for q, v in zip(asked.target, velocity, strict=True)]
    if asked.request == TRACK:
        supervisor.on_target(dict(enumerate(target)), now, velocity, asked.target_acceleration)
        return target
    supervisor.reference = None
    if asked.request == FOLLOW:
        supervisor.on_velocity(lambda: velocity, now)
    return []
