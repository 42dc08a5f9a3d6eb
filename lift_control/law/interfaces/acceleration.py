"""Commands that are accelerations, or efforts once a model has had its say.

Their design, which is as long again, is in `acceleration_design.py`.
"""

from __future__ import annotations

from math import inf, sqrt

from lift_control.law.admit import jerk_ceiling, jerk_window
from lift_control.law.axis import Axis
from lift_control.law.codes import SENSOR, UNLIMITED, VELOCITY
from lift_control.law.design import AxisDesign
from lift_control.law.estimate import expected_delay, known_load, learn, settled
from lift_control.law.memory import Tick
from lift_control.law.plan.goal import moving_target
from lift_control.law.stopping import (
    clip,
    eased,
    hard_stop,
    hull,
    stopping_distance,
    stopping_speed,
)
from lift_control.law.watch.evidence import stray

_SLIDING = 0.02  # Of the speed: from here on, all of the declared friction is cancelled.
_UNHEEDED = 0.85  # An axis that loses this share of a command does not obey it.
_STRAYED = 0.5  # It may lose this share of the speed that braking over the following error takes.


def stoppable(room: float, v: float, brake: float, span: float) -> float:
    """Return the highest acceleration that can act for `span` and leave a stop within `room`."""
    beyond = room - 0.5 * span * v
    if v <= 0.0 or beyond >= 0.0:
        return (stopping_speed(beyond, brake, span) - v) / span
    return -0.5 * v * v / room if room > 0.0 else -brake  # It must stop within the span.


def filter_time(design: AxisDesign) -> float:
    """Return how far the measured velocity trails a steady acceleration."""
    return design.sensor_lag + (0.5 * design.period if design.estimates else 0.0)


class AccelerationAxis(Axis):
    """`applied` is an acceleration."""

    def seat(self, q: float, v: float) -> None:
        self.planned_position = q + self.design.min_latency * v
        self.planned_velocity, self.planned_acceleration = v, 0.0
        self.position_error = self.velocity_error = 0.0

    def rubbing(self) -> float:
        """Return the friction that the plan's motion meets."""
        design = self.design
        if design.friction == 0.0:
            return 0.0
        return design.friction * clip(self.planned_velocity / (_SLIDING * design.speed), -1.0, 1.0)

    def reckon(self, dt: float, sampled: bool) -> None:
        a, load = self.planned_acceleration, self.load - self.rubbing()
        self.feedback = self.last + load - a
        if self.design.sensor_delay > 0.0:
            self.filtered += (self.last - self.filtered) * min(
                1.0, dt / (filter_time(self.design) + 0.5 * dt)
            )
        self.planned_position += dt * (self.planned_velocity + 0.5 * dt * a)
        self.planned_velocity += dt * a
        if sampled:
            a = self.recent + load
            v = self.measured_velocity + filter_time(self.design) * (self.filtered + load)
            self.estimated_position = self.measured_position + self.age * (v + 0.5 * self.age * a)
            self.estimated_velocity = v + self.age * a
        else:
            change = (self.last + load) * dt
            self.estimated_position += dt * (self.estimated_velocity + 0.5 * change)
            self.estimated_velocity += change

    def compare(self, tick: Tick, sampled: bool) -> None:
        """Of the states that the unknown timing allows, take the one nearest to the plan.

        So a delay alone draws no feedback. A moving target must be met on time, and there the
        delay is taken at its middle.
        """
        design, before = self.design, self.velocity_error
        if self.source != SENSOR:
            self.position_error = self.ghost_position - self.planned_position
            self.velocity_error = self.ghost_velocity - self.planned_velocity
            return
        still = self.measured_velocity == 0.0 or design.estimates
        if not sampled or (self.repeated > 0.0 and not still):  # That sample may be frozen.
            if sampled:
                self.load = known_load(self)
            self.velocity_error += tick.dt * self.feedback
            self.position_error += 0.5 * tick.dt * (before + self.velocity_error)
            return
        load = self.load - self.rubbing()
        low, high = self.peak_low + load, self.peak_high + load
        soonest = max(design.min_latency, self.age) + design.min_drive_lag
        latest, seen = design.latency + design.drive_lag, self.measured_velocity
        if design.sensor_delay > 0.0:  # The filter's lag is known, and it smooths the commands too.
            low = high = self.filtered + load
            seen += filter_time(design) * low
        if moving_target(tick, self):
            low = high = self.filtered + load if design.sensor_delay > 0.0 else self.recent + load
            soonest = latest = expected_delay(self)
        loss, gain = hull(low, high, soonest, latest)
        v = self.planned_velocity
        self.velocity_error = clip(v, seen + loss, seen + gain) - v
        loss, gain = hull(seen + 0.5 * loss, seen + 0.5 * gain, soonest, latest)
        q = self.planned_position - self.measured_position
        self.position_error = clip(q, loss, gain) - q
        if not (still and self.repeated > 0.0 and self.let_be(tick)):
            learn(tick, self, self.velocity_error - before)

    def let_be(self, tick: Tick) -> bool:
        """Stop pushing an axis that stands still, and gently take back the push that it has had.

        If it is stuck, that does nothing. If its feedback is frozen, that stops it. Pushing ends
        near the plan, or when the axis could otherwise coast unseen by a following error.
        """
        design, error = self.design, abs(self.position_error)
        gain, unseen = 1.0 / (design.lag1 * design.lag2), self.ghost_velocity
        if settled(self):
            self.slack = max(self.slack, design.dead_band)
        elif error > self.slack and self.repeated > design.lag1 and not tick.tripped:
            gentle = 2.0 * error * gain
            if gentle < design.stiction and unseen * unseen > gentle * design.following_error:
                self.slack = 2.0 * error
        if error > self.slack or self.slack == 0.0:
            return False
        most = self.slack / design.lag1
        self.load, self.position_error = known_load(self), 0.0
        self.velocity_error = clip(unseen - self.planned_velocity, -most, most)
        return True

    def prepare(self, tick: Tick) -> None:
        design = self.design
        self.offset, self.v = (
            self.load - self.rubbing(),
            self.planned_velocity + self.velocity_error,
        )
        # A load that pushes one way has used up that much of the worst case in that direction.
        time, bound = design.latency + design.period + design.fading, design.disturbance
        self.speed_low = min(self.speed_low + max(self.load, -bound) * time, 0.5 * self.speed_low)
        self.speed_high = max(self.speed_high + min(self.load, bound) * time, 0.5 * self.speed_high)

    def comfort(self) -> tuple[float, float, int]:
        """Ease toward the speed limit, as the plan does.

        Otherwise the commands still on their way trip the safety interval, whose hard braking
        provokes the next hard push, for ever.
        """
        design, planned = self.design, self.planned_acceleration
        low = eased(self.speed_low - self.v, design.max_jerk, design.easing)
        high = eased(self.speed_high - self.v, design.max_jerk, design.easing)
        if self.velocity_error == 0.0:
            low, high = min(low, planned), max(high, planned)
        return min(0.0, low), max(0.0, high), VELOCITY

    def output_for(self, acceleration: float) -> float:
        return acceleration

    def worst_case(self, sign: float) -> tuple[float, float, float]:
        """Return the least room, the most velocity and the strongest earlier push, in a direction.

        Behind a lag, what matters is where the axis will be once the lag has run its course.
        """
        design, up = self.design, sign > 0.0
        push = max(0.0, (self.peak_high if up else -self.peak_low) + design.disturbance)
        v = sign * self.seen_velocity + design.velocity_slack + design.fading * push
        if v < 0.0 < design.drag:  # Friction may cut short a motion the other way.
            v = min(0.0, v + design.drag * (2.0 * design.latency + design.period + design.fading))
        room = (design.upper if up else -design.lower) - sign * self.seen_position
        return room - design.drive_lag * max(v, 0.0), v, push

    def ceilings(self, sign: float) -> tuple[float, float, bool, bool]:
        """Take the two timings that dominate all others.

        The command arrives late, behind the strongest of its predecessors, or it arrives at
        once and stays for as long as a command can.
        """
        design, up = self.design, sign > 0.0
        h, latency, load = design.period, design.latency, design.disturbance
        room, v, push = self.worst_case(sign)
        brake = self.brake_up if up else self.brake_down
        headroom = (self.bound_high if up else -self.bound_low) + design.velocity_slack - v
        headroom_late = headroom - push * latency
        if design.max_jerk < inf:
            jerk, per_jerk = design.max_jerk, 1.0 / design.max_jerk
            braking = sign * self.last_acceleration - jerk * self.jerk_time
            most = max(push, sign * self.last_acceleration + jerk * self.jerk_time + load)
            gain = most * (2.0 * latency + h + most * per_jerk)  # No command adds more speed.
            top, time = abs(v) + gain, 2.0 * latency + h + (most + brake) * per_jerk
            for_position, sure = UNLIMITED, True
            if room * brake <= top * (time * brake + 0.5 * top):
                for_position, sure = jerk_ceiling(self, sign, brake + load)
            if headroom_late > gain:
                return for_position, UNLIMITED, sure and room > 0.0, True
            for_velocity = eased(headroom_late, jerk, latency + h)
            if latency > 0.0:
                for_velocity = min(for_velocity, eased(headroom, jerk, 2.0 * latency + h))
            calm = headroom_late >= 0.0 and for_velocity - load >= braking
            return (
                for_position,
                max(max(for_velocity, 0.0) - load, braking),
                sure and room > 0.0,
                calm,
            )
        for_velocity = max(0.0, min(headroom_late / h, headroom / (latency + h))) - load
        top = abs(v) + (latency + h) * max(push, design.reach + load)
        if room > top * (2.0 * (latency + h) + 0.5 * top / brake):  # The edge is far away.
            return UNLIMITED, for_velocity, True, headroom_late >= 0.0
        v_late = v + push * latency
        room_late = room - 0.5 * latency * (v + v_late)
        for_position = stoppable(room_late, v_late, brake, h)
        if latency > 0.0:
            for_position = min(for_position, stoppable(room, v, brake, latency + h))
        needed = 0.5 * v_late * v_late / brake if v_late > 0.0 else 0.0
        sure = room > 0.0 and room_late > needed
        return max(for_position, -brake) - load, for_velocity, sure, headroom_late >= 0.0

    def overshoots(self, sign: float, acceleration: float) -> bool:
        """Let the stronger command act for the latency, and this one until a ramp down can show."""
        design = self.design
        room, v, push = self.worst_case(sign)
        brake = self.brake_up if sign > 0.0 else self.brake_down
        a, latency, span = (
            acceleration + design.disturbance,
            design.latency,
            design.latency + design.period,
        )
        v_late = v + max(push, a) * latency
        v_end = v_late + a * span
        travel = 0.5 * latency * (v + v_late)
        if v_end > 0.0 or (a > 0.0 and v_end + 0.5 * a * a / design.max_jerk > 0.0):
            travel += 0.5 * span * (v_late + v_end) + hard_stop(v_end, a, design.max_jerk, brake)
            return travel > room
        return v_late > 0.0 and travel - 0.5 * v_late * v_late / a > room

    def overruns(self, speed: float, room: float, brake: float) -> bool:
        if self.design.discrete:
            return stopping_distance(speed, brake, self.design.period) >= room
        return 0.5 * speed * speed / brake >= room

    def issue(self, tick: Tick, output: float) -> None:
        low, high = jerk_window(self)
        output = clip(clip(output, low, high), self.reach_low, self.reach_high)
        self.applied = self.acceleration = self.command = output

    def response(self) -> float:
        return self.measured_velocity

    def misreading(self, pace: float) -> float:
        design = self.design
        return design.velocity_error + (design.latency + design.fading) * (
            pace + design.disturbance
        )

    def disobeys(self, change: float, interval: float) -> bool:
        design = self.design
        high = max(design.load_bound, design.stiction, _UNHEEDED * abs(self.last))
        low = -high
        if self.still > 0.0:  # It is not being run away with, so only friction can be holding it.
            undeclared = design.stiction - design.disturbance
            low = min(-design.stiction, self.trusted_load - undeclared)
            high = max(design.stiction, self.trusted_load + undeclared)
        miss, allowed = change - 0.5 * interval * (low + high), 0.5 * interval * (high - low)
        delay = design.latency + design.period + design.fading
        lost = stray(self, miss, allowed, delay, design.velocity_error, -self.trusted_load)
        return lost > 0.0 and lost > _STRAYED * sqrt(design.following_error * design.deceleration)
