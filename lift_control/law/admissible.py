"""One tick of the admissible law, in stages so that a model can step in between them."""

from __future__ import annotations

from collections.abc import Sequence

from lift_control.law import observer, tracking
from lift_control.law.intervals import admit
from lift_control.law.layout import FAR, HOLD, TIME_TOLERANCE, TRACK, Axis, Head, Row, Work
from lift_control.law.report import report

LOAD, OBSERVE, PREDICT, DECIDE, REPORT = 1, 2, 4, 8, 16
EVERYTHING = LOAD | OBSERVE | PREDICT | DECIDE | REPORT


def load(inputs: Sequence[float], head: Head, axis: Axis, rows: Sequence[Row]) -> int:
    """Start a tick and return -1, or change nothing and return the index of an unusable input."""
    n = len(rows)
    for i in range(4 + 6 * n):
        if not (0.0 if i == 2 or i >= 4 + 5 * n else -FAR) <= inputs[i] < FAR:
            return i
    head.request, head.time, head.elapsed, head.restart = inputs[0], inputs[1], inputs[2], inputs[3]
    head.dt = min(head.elapsed, axis.timeout + axis.period)
    head.sequence += 1.0
    head.latency = 0.0
    for i in range(n):
        row, at = rows[i], 4 + i
        # A late tick leaves the previous command in force, as if this one had been delayed.
        previous = FAR if head.restart else row.age + head.elapsed  # That sample's age by now.
        overrun = 0.0 if head.restart else previous - axis.period
        row.position, row.velocity, row.target = inputs[at], inputs[at + n], inputs[at + 2 * n]
        row.target_velocity, row.target_acceleration = inputs[at + 3 * n], inputs[at + 4 * n]
        row.age = inputs[at + 5 * n]
        row.fresh = inputs[at + 6 * n] if row.age < previous - TIME_TOLERANCE else 0.0
        head.latency = max(head.latency, overrun, row.age)
    return -1


def observe(head: Head, axes: Sequence[Axis], rows: Sequence[Row], works: Sequence[Work]) -> None:
    """Update the memory of every axis."""
    head.window_age += head.dt
    rotate = head.restart != 0.0 or head.window_age >= observer.bin_width(axes[0])
    if rotate:
        head.window_age = 0.0
    head.stale = 0.0
    for row in rows:
        if row.age > axes[0].timeout + TIME_TOLERANCE:
            head.stale = 1.0
    holding = head.request == HOLD and not head.stale and not head.restart
    head.hold_age = head.hold_age + head.dt if holding else 0.0
    for i in range(len(rows)):
        axis, row, work = axes[i], rows[i], works[i]
        if head.restart:
            observer.start(axis, row, work)
        else:
            observer.remember(head, axis, row, rotate)
            observer.estimate(head, axis, row, work)
            observer.watch(head, axis, row, work)
        observer.choose_goal(head, axis, row)


def decide(head: Head, axes: Sequence[Axis], rows: Sequence[Row], works: Sequence[Work]) -> None:
    """Compute every axis's command from its memory, which stays as it is."""
    together = axes[0].synchronize != 0.0 and head.request == TRACK and not head.stale
    for i in range(len(rows)):
        tracking.first_step(head, axes[i], rows[i], works[i])
    if together:
        tracking.share_first_gain(works)
    for i in range(len(rows)):
        tracking.second_step(head, axes[i], rows[i], works[i])
    if together:
        tracking.share_second_gain(works)
    for i in range(len(rows)):
        admit(head, axes[i], rows[i], works[i])


def run(
    stages: int,
    inputs: Sequence[float],
    heads: Sequence[Head],
    axes: Sequence[Axis],
    rows: Sequence[Row],
    works: Sequence[Work],
) -> int:
    """Run the given stages, and return what `load` did.

    For a discrete model, the caller fills in Work.measured_* after LOAD.
    """
    head = heads[0]
    if stages & LOAD:
        unusable = load(inputs, head, axes[0], rows)
        if unusable >= 0:
            return unusable
    if stages & PREDICT and not axes[0].discrete:
        for i in range(len(rows)):
            works[i].measured_position = rows[i].position
            works[i].measured_velocity = rows[i].velocity
    if stages & OBSERVE:
        observe(head, axes, rows, works)
    if stages & PREDICT:
        for i in range(len(rows)):
            observer.recall(head, axes[i], rows[i], works[i])
            tracking.predict(head, axes[i], rows[i], works[i])
    if stages & DECIDE:
        decide(head, axes, rows, works)
    if stages & REPORT:
        for i in range(len(rows)):
            report(head, axes[i], rows[i], works[i])
    return -1
