"""One tick of the admissible law."""

from __future__ import annotations

from collections.abc import Sequence
from math import copysign
from typing import Any

from lift_control.law.admit import admit
from lift_control.law.axis import Axis
from lift_control.law.codes import FAR, HOLD, TIME_TOLERANCE
from lift_control.law.design import AxisDesign
from lift_control.law.effort import afford, exert, rigid_load
from lift_control.law.estimate import bin_width, estimate, late, see, sense
from lift_control.law.interfaces.acceleration import AccelerationAxis
from lift_control.law.interfaces.position import PositionAxis
from lift_control.law.interfaces.velocity import VelocityAxis
from lift_control.law.memory import Tick
from lift_control.law.plan.goal import arrive, choose_goal
from lift_control.law.plan.motion import plan
from lift_control.law.report import report
from lift_control.law.stop.limit import Limit
from lift_control.law.stop.verify import verify
from lift_control.law.track import track
from lift_control.law.watch.halt import watch

Values = Sequence[float]


class Law:
    """The law for a set of axes, with its memory.

    `model` steps in between the steps, as `models.dynamics.Dynamics` describes, or is None.
    """

    tick: Tick
    axes: list[Axis]
    limits: list[Limit]  # Those that involve several axes.
    model: Any
    period: float = 0.0
    window: float = 0.0  # How long each bin of remembered commands takes to fill.
    releasing: bool = False  # The next tick trusts the feedback again.
    starting: bool = True  # The next tick forgets all that came before.

    def __init__(self, designs: list[AxisDesign], model: Any) -> None:
        self.tick, self.axes, self.limits, self.model = Tick(), [], [], model
        for design in designs:
            self.period, self.window = design.period, bin_width(design)
            if design.interface == 'position':
                self.axes.append(PositionAxis(design))
            elif design.interface == 'velocity':
                self.axes.append(VelocityAxis(design))
            else:
                self.axes.append(AccelerationAxis(design))

    def run(self) -> None:
        """Run a tick on the inputs that `accept` took."""
        tick, axes = self.tick, self.axes
        for axis in axes:
            sense(tick, axis)
        if self.model is not None:
            self.model.measure(axes)
        for axis in axes:
            estimate(tick, axis)
        watch(tick, axes)
        for axis in axes:
            axis.compare(tick, not late(tick, axis))
            choose_goal(tick, axis)
            arrive(tick, axis)
        failing = tick.unchecked and not tick.restart
        tick.unchecked_age = tick.unchecked_age + tick.dt if failing else 0.0
        self.survey()
        plan(tick, axes, self.limits)
        self.act()
        self.starting = False

    def survey(self) -> None:
        """Find what each axis can do in its present state."""
        for axis in self.axes:
            see(self.tick, axis)
            if axis.design.inertia > 0.0:
                afford(axis, axis.design.inertia, rigid_load(axis))
        if self.model is not None:
            self.model.reach(self.axes)
        for limit in self.limits:
            limit.locate(self.tick, self.axes)
            if limit.source is not None:
                limit.source.survey(limit)
            limit.survey(self.tick, self.axes)

    def act(self) -> None:
        """Compute every axis's command from its memory and its plan, which stay as they are."""
        tick, model = self.tick, self.model
        for axis in self.axes:
            track(tick, axis)
            admit(tick, axis)
        if self.limits:
            verify(tick, self.axes, self.limits)
            for limit in self.limits:
                limit.finish(tick, self.axes)
        if model is not None:
            model.actuate(self.axes)
        for axis in self.axes:
            if axis.design.inertia > 0.0:
                exert(axis, axis.design.inertia, rigid_load(axis))
            report(tick, axis)
        if model is not None:
            model.amend(self.axes)

    def accept(
        self,
        request: int,
        time: float,
        elapsed: float,
        position: Values,
        velocity: Values,
        target: Values,
        target_velocity: Values,
        target_acceleration: Values,
        age: Values,
        fresh: Values,
    ) -> bool:
        """Take in a tick's inputs, or change nothing and return False if one is unusable."""
        tick, count = self.tick, len(self.axes)
        q, v, ages, news = tuple(position), tuple(velocity), tuple(age), tuple(fresh)
        r, w, a = tuple(target), tuple(target_velocity), tuple(target_acceleration)
        if not (
            -FAR <= time < FAR
            and 0.0 <= elapsed < FAR
            and usable(q, count, -FAR)
            and usable(v, count, -FAR)
            and usable(r, count, -FAR)
            and usable(w, count, -FAR)
            and usable(a, count, -FAR)
            and usable(ages, count, 0.0)
            and len(news) == count
        ):
            return False
        held, changed = tick.request >= HOLD, request != tick.request
        tick.request, tick.time, tick.elapsed = request, real(time), real(elapsed)
        tick.restart, tick.dt = self.starting, min(tick.elapsed, tick.timeout + self.period)
        tick.sequence += 1.0
        tick.released, self.releasing = self.releasing, False
        tick.latency, tick.stale = 0.0, False
        for i, axis in enumerate(self.axes):
            axis.earlier_position, axis.earlier_velocity = axis.position, axis.velocity
            axis.position, axis.velocity = real(q[i]), real(v[i])
            goal, speed = real(r[i]), real(w[i])
            axis.retargeted = goal != axis.target
            changed = changed or axis.retargeted or speed != axis.target_velocity
            axis.target, axis.target_velocity, axis.target_acceleration = goal, speed, real(a[i])
            take_age(tick, axis, real(ages[i]), real(news[i]) != 0.0)
        tick.renewed = request < HOLD and (held or (changed and tick.reference_age >= tick.pause))
        tick.reference_age = 0.0 if changed else tick.reference_age + tick.elapsed
        tick.window_age += tick.dt
        if tick.restart or tick.window_age >= self.window:
            tick.window_age = 0.0
        holding = request == HOLD and not tick.stale and not tick.restart
        tick.hold_age = tick.hold_age + tick.dt if holding else 0.0
        return True


def real(value: float) -> float:
    """Return any kind of number as a float. Unlike `float`, this refuses text."""
    return copysign(value, value)


def usable(values: tuple[float, ...], count: int, least: float) -> bool:
    """Tell whether there are `count` numbers, none of them out of all proportion."""
    if len(values) != count:
        return False
    for each in values:
        value = real(each)
        if not least <= value < FAR:
            return False
    return True


def take_age(tick: Tick, axis: Axis, age: float, fresh: bool) -> None:
    """Note how old a sample is. A late tick counts as latency: it leaves a command in force."""
    previous = FAR if tick.restart else axis.age + tick.elapsed  # The last sample's age by now.
    overrun = 0.0 if tick.restart else previous - axis.design.period
    axis.age, axis.fresh = age, fresh and age < previous - TIME_TOLERANCE
    axis.interval = previous - age if axis.fresh and not tick.restart else 0.0
    tick.latency = max(tick.latency, overrun, age)
    tick.stale = tick.stale or age > tick.timeout + TIME_TOLERANCE
