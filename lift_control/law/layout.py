"""The numbers that the law reads and writes.

Every field is a float, flags and codes included, so that a structure is equally a Python
object, a row of a NumPy record array and a slice of the admissibility record. `Head` and `Row`
are the stored format of that record: changing either needs a new VERSION and a migration.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

VERSION = 1
FAR = 1e12  # No state or useful distance is this large; it keeps unbounded axes finite.
TIME_TOLERANCE = 1e-6  # Epoch seconds in a double are no finer than a fraction of this.

# Axis.kind: what the law's output, Row.applied, means.
DYNAMIC, VELOCITY_DRIVE, POSITION_DRIVE = 0.0, 1.0, 2.0

# Head.request
REQUESTS = ('track', 'follow', 'hold', 'park')
TRACK, FOLLOW, HOLD, PARK = 0.0, 1.0, 2.0, 3.0

# Row.mode
MODES = ('tracking', 'following', 'holding', 'stopping', 'blind', 'recovering')
TRACKING, FOLLOWING, HOLDING, STOPPING, BLIND, RECOVERING = 0.0, 1.0, 2.0, 3.0, 4.0, 5.0

# Row.binding
BINDINGS = ('none', 'position', 'velocity', 'actuator', 'drive')
FREE, POSITION, VELOCITY, ACTUATOR, DRIVE = 0.0, 1.0, 2.0, 3.0, 4.0


@dataclass(slots=True)
class Head:
    """What one tick has in common across axes."""

    version: float = float(VERSION)
    configuration: float = 0.0
    sequence: float = -1.0
    time: float = 0.0
    elapsed: float = 0.0
    dt: float = 0.0
    request: float = 0.0
    restart: float = 0.0
    stale: float = 0.0
    latency: float = 0.0
    window_age: float = 0.0
    hold_age: float = 0.0


@dataclass(slots=True)
class Row:
    """One axis at one tick. docs/topics.md describes each field."""

    # What went in.
    position: float = 0.0
    velocity: float = 0.0
    age: float = 0.0
    fresh: float = 1.0
    target: float = 0.0
    target_velocity: float = 0.0
    target_acceleration: float = 0.0
    # All that the law remembers, brought up to this tick by the observer.
    goal: float = 0.0
    holding: float = 0.0
    unproven: float = 0.0
    estimated_position: float = 0.0
    estimated_velocity: float = 0.0
    load: float = 0.0
    setpoint: float = 0.0
    last: float = 0.0
    recent: float = 0.0
    high0: float = 0.0
    high1: float = 0.0
    high2: float = 0.0
    low0: float = 0.0
    low1: float = 0.0
    low2: float = 0.0
    watched: float = 0.0
    surplus: float = 0.0
    deficit: float = 0.0
    doubt: float = 0.0
    residual: float = 0.0
    # What came out.
    applied: float = 0.0
    command: float = 0.0
    mode: float = 0.0
    binding: float = 0.0
    z1: float = 0.0
    z2: float = 0.0
    F1: float = 0.0
    F2: float = 0.0
    e1: float = 0.0
    e2: float = 0.0
    rho1: float = 0.0
    rho2: float = 0.0
    lyapunov: float = 0.0
    lower_margin: float = 0.0
    upper_margin: float = 0.0
    velocity_margin: float = 0.0
    acceleration_margin: float = 0.0
    effort_margin: float = 0.0


@dataclass(slots=True)
class Axis:
    """The constants of one axis, as `design` derives them."""

    kind: float = DYNAMIC
    discrete: float = 0.0  # The plant exists at the samples only, as in the paper.
    sigmoid: float = 0.0
    synchronize: float = 0.0
    period: float = 0.0
    latency: float = 0.0
    timeout: float = 0.0
    drive_lag: float = 0.0
    # The user's limits, and the normalisation about the centre of the range.
    min_position: float = 0.0
    max_position: float = 0.0
    max_velocity: float = 0.0
    max_acceleration: float = 0.0
    max_effort: float = 0.0
    centre: float = 0.0
    half_range: float = 1.0
    # Worst cases. The disturbance is in the units of Row.applied.
    position_error: float = 0.0
    velocity_error: float = 0.0
    disturbance: float = 0.0
    # What the safety intervals enforce.
    lower: float = 0.0
    upper: float = 0.0
    speed_bound: float = 0.0
    reach: float = 0.0  # Largest commanded acceleration.
    brake_up: float = 0.0  # Deceleration that is certain while moving up, net of disturbance.
    brake_down: float = 0.0
    lead: float = 0.0  # How long a velocity drive may carry on before it slows.
    # What tracking aims for, far enough inside that the intervals rarely bind.
    lowest: float = 0.0
    highest: float = 0.0
    speed: float = 0.0
    ease: float = 1.0  # Share of the certain deceleration that a planned stop uses.
    lag1: float = 0.0  # period / (1 - rho1)
    lag2: float = 0.0  # period / (1 - rho2)
    leash: float = 0.0  # How far a command may run ahead of its drive.
    leash_time: float = 0.0
    load_time: float = 0.0
    watch_time: float = 0.0
    rest_speed: float = 0.0
    stop_time: float = 0.0


@dataclass(slots=True)
class Work:
    """One axis's intermediate results. Nothing here outlives a tick."""

    measured_position: float = 0.0  # The measurement, as a double integrator with held input.
    measured_velocity: float = 0.0
    position: float = 0.0  # The same, or its dead-reckoned successor once it is overdue.
    velocity: float = 0.0
    q: float = 0.0  # The state expected when this tick's command takes effect.
    v: float = 0.0
    ahead: float = 0.0  # How far that is from now, in seconds.
    offset: float = 0.0  # The load that the command cancels.
    peak_low: float = 0.0  # Bounds on the earlier commands that may act after the measurement.
    peak_high: float = 0.0
    reach_low: float = 0.0
    reach_high: float = 0.0
    speed_low: float = 0.0
    speed_high: float = 0.0
    bound_low: float = 0.0
    bound_high: float = 0.0
    gap: float = 0.0  # Target minus position, at this sample and the next.
    gap_next: float = 0.0
    feed: float = 0.0  # The target's own velocity.
    feed_next: float = 0.0
    x2d: float = 0.0
    x2d_next: float = 0.0
    wanted: float = 0.0  # The next velocity, before the safety intervals.
    wanted_low: float = 0.0
    wanted_high: float = 0.0
    floor: float = 0.0  # The safety interval for Row.applied.
    ceiling: float = 0.0
    effort: float = 0.0


# A tick's input is one flat array: these four, then INPUT_FIELDS, each with a value per axis.
INPUT_HEAD = ('request', 'time', 'elapsed', 'restart')
INPUT_FIELDS = (
    'position',
    'velocity',
    'target',
    'target_velocity',
    'target_acceleration',
    'age',
    'fresh',
)
HEAD_FIELDS = tuple(field.name for field in fields(Head))
ROW_FIELDS = tuple(field.name for field in fields(Row))
