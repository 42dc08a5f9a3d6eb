"""The law with its model and its memory, as supervision and replay drive it."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from lift_control import record
from lift_control.config import Config
from lift_control.controller.design import Design
from lift_control.controller.handover import covers, shuts_out
from lift_control.controller.step import Step
from lift_control.errors import GuaranteeError, InputError, SingularModelError
from lift_control.law import backend
from lift_control.law.codes import CAGED, DISTANT, FAR, TRACK
from lift_control.models.dynamics import Dynamics

if TYPE_CHECKING:
    from lift_control.workspace.keeper import Keeper

Values = Sequence[float] | Any  # NumPy arrays work too.
INPUTS = (
    'position',
    'velocity',
    'target',
    'target_velocity',
    'target_acceleration',
    'age',
    'fresh',
)


class Engine:
    """Runs ticks whose time, request and inputs are all given."""

    def __init__(self, config: Config, design: Design, dynamics: Dynamics) -> None:
        self.config, self.dynamics, self._study = config, dynamics, design.study
        self._designs = design.axes
        self.backend = backend.choose(config['backend'])
        self.law = self.backend.build(design.axes, None if dynamics.passive else dynamics)
        self.law.limits += dynamics.limits(self.backend, self.law.axes)
        self.keeper: Keeper | None = None
        if config.workspace:
            from lift_control.workspace import keeper

            self.keeper = keeper.Keeper(config, design.axes, self.backend, self.law.axes)
            self.law.limits.insert(0, self.keeper.guard)
        tick = self.law.tick
        tick.timeout, tick.synchronize = config['state_timeout'], config['synchronize']
        tick.pause, tick.guarded = config['reference_timeout'], design.study is None
        tick.configuration, tick.time = float(config.checksum), -config.period
        if self.backend.tick and dynamics.passive and design.study is None:
            quick = functools.partial(self.backend.tick, self.law, Step, self.tick)
            self.tick = quick  # type: ignore[method-assign]

    def tick(
        self,
        request: int,
        time: float,
        elapsed: float,
        q: Values,
        v: Values,
        target: Values,
        ahead: Values,
        bend: Values,
        age: Values,
        fresh: Values,
    ) -> Step:
        """Run one tick. The last seven arguments are the INPUTS."""
        law = self.law
        try:
            accepted = law.accept(request, time, elapsed, q, v, target, ahead, bend, age, fresh)
        except (TypeError, ValueError, LookupError, OverflowError):
            accepted = False
        if not accepted:
            raise self._refusal(elapsed, (q, v, target, ahead, bend, age, fresh))
        law.run()
        step = self._amended()
        if not math.isfinite(sum(step.command)):
            self.reset()
            raise SingularModelError(
                f'The model gives the command {step.command} at position {step.position}.'
            )
        return step

    def reset(self) -> None:
        """Start afresh at the next tick."""
        self.law.starting = True

    def release(self) -> None:
        """Trust the feedback again from the next tick."""
        self.law.releasing = True

    def resume(self, step: Step) -> None:
        """Take on the memory in a tick's record, as if that tick had just run here."""
        record.restore(self.law, step.record)
        self.law.tick.configuration, self.law.starting = float(self.config.checksum), False

    def carry_on(self, step: Step) -> None:
        """Resume from a tick that ran with other settings, whose workspace is not this one."""
        self.resume(step)
        tick = self.law.tick
        tick.caged, tick.distance, tick.nearest, tick.obstacle = CAGED, DISTANT, -1, -1
        if self.keeper:
            self.law.survey()
            found = tick.distance, tick.nearest
            self.resume(step)
            tick.distance, tick.nearest = found
            self.keeper.renew(tick)

    def redo(self, step: Step) -> Step:
        """Decide a recorded tick again, from nothing but its own record."""
        self.resume(step)
        return self._decided()

    def repeat(self, step: Step) -> Step:
        """Run the next tick on a record's inputs, with this engine's own memory."""
        if step.restart:
            self.reset()
        if step.released:
            self.release()
        columns = [getattr(step, name) for name in INPUTS]
        return self.tick(int(step.request), step.time, step.elapsed, *columns)

    def take_over(self, other: Engine) -> None:
        """Continue from another engine, unless that loses the guarantee for some joint."""
        for i, limits in enumerate(self.config.limits):
            # An excess that has been warned of may stay, but not grow.
            lowered = limits.max_jerk < other.config.limits[i].max_jerk
            allowed = 0.0 if lowered else other._designs[i].max_jerk
            if self._designs[i].max_jerk > max(limits.max_jerk, allowed):
                raise GuaranteeError(
                    f'{self.config.joints[i]} could then keep its other limits only by exceeding '
                    f'its max_jerk of {limits.max_jerk:g}. Raise that too, or leave more room.'
                )
        if other.law.starting:
            self.law.tick.sequence = other.law.tick.sequence
            return
        last, axes = Step(other.backend.snapshot(other.law)), self.law.axes
        changed = [
            old != new for old, new in zip(other.config.limits, self.config.limits, strict=True)
        ]
        self.resume(last)
        for axis, sent in zip(axes, last.applied, strict=True):
            axis.peak_low, axis.peak_high = min(axis.peak_low, sent), max(axis.peak_high, sent)
            axis.last_acceleration = axis.acceleration
        for axis in itertools.compress(axes, changed):
            axis.unproven = True
        self._decided()
        if any(changed) and self.law.tick.granted == 0.0 < last.granted:
            raise GuaranteeError(
                'Within the new limits, the joints could not be sure to stop from their present '
                'motion. Stop them first.'
            )
        for i in itertools.compress(range(len(axes)), changed):
            name, axis = self.config.joints[i], axes[i]
            designs = self._designs[i], other._designs[i]
            if last.mode[i] == 'recovering':
                safe = not shuts_out(axis, *designs)
            else:
                damping = self.config.per_joint('model.drive_damping')[i]
                safe = covers(axis, *designs, last.applied[i], damping)
            if not (safe or self._study):
                raise GuaranteeError(
                    f'{name} is at {axis.position:.6g} with velocity {axis.velocity:.4g}, which '
                    'would be unsafe. Move it inside the new limits and stop it first.'
                )
        self.carry_on(last)
        if self.keeper and last.caged == CAGED and self.law.tick.caged != CAGED:
            where = self.keeper.nearest(Step(self.backend.snapshot(self.law))) or 'A link moves'
            raise GuaranteeError(
                f'{where}, which is too near or too fast for that change. Move away and stop first.'
            )

    def _decided(self) -> Step:
        self.law.survey()
        self.law.act()
        return self._amended()

    def _amended(self) -> Step:
        """Return the tick's record, once the published law has had its say."""
        if self._study and self.law.tick.task == TRACK:
            self._study.decide(self.law.axes)
        return Step(self.backend.snapshot(self.law))

    def _refusal(self, elapsed: float, columns: Sequence[Values]) -> InputError:
        joints = self.config.joints
        named = list(zip(INPUTS, columns, strict=True))
        for name, column in named:
            if not hasattr(column, '__len__') or len(column) != len(joints):
                return InputError(
                    f'{name} is {column!r}, but needs one value for each of {list(joints)}.'
                )
        for name, column in named:
            for joint, value in zip(joints, column, strict=True):
                if not (isinstance(value, Real) and -FAR * (name != 'age') <= float(value) < FAR):
                    return InputError(
                        f'The {name} of {joint} is {value!r}, which is not a usable number.'
                    )
        return InputError(f'dt is {elapsed!r}, which is not a usable number.')
