"""The numbers that the law works on. docs/topics.md describes those that the record carries."""

from __future__ import annotations

from lift_control.law.codes import CAGED, DISTANT, FREE, NO_CAUSE, RUNNING, SENSOR, TRACK, TRACKING
from lift_control.law.design import AxisDesign


class Tick:
    """What one tick has in common across axes."""

    # Settings.
    timeout: float = 0.0  # A state older than this is stale.
    pause: float = 0.0  # A reference is new if none has changed for this long before it.
    synchronize: bool = False
    guarded: bool = True  # A machine that contradicts its model is halted.
    configuration: float = 0.0
    # What went in.
    sequence: float = -1.0
    time: float = 0.0
    elapsed: float = 0.0
    dt: float = 0.0
    request: int = TRACK
    restart: bool = False
    released: bool = False
    renewed: bool = False
    stale: bool = False
    latency: float = 0.0
    # Memory.
    window_age: float = 0.0
    hold_age: float = 0.0
    reference_age: float = 0.0
    halt: int = RUNNING
    tripped: bool = False  # The halt came from the watch, and not just from a stale state.
    task: int = TRACK  # The request, unless a halt overrides it.
    granted: float = 1.0  # The share of the admitted commands that the check of the stop let by.
    governed: float = 1.0  # The share of an arm's speeds that its plan may use.
    wary: float = 0.0  # From 1 down to 0, how lately it gave way.
    unchecked: bool = False  # Even the meek command failed the check of the stop,
    unchecked_age: float = 0.0  # and at the ticks before it had, for this long.
    payload: float = 0.0  # An arm's estimate of it: the mass, and its moment in the link's frame.
    payload_x: float = 0.0
    payload_y: float = 0.0
    payload_z: float = 0.0
    # The workspace. Its pairs and limited points are numbered, and -1 is none.
    caged: int = CAGED
    distance: float = DISTANT
    nearest: int = -1
    obstacle: int = -1  # What holds the plan back.


class Memory:
    """One axis. Each group is written by one step of the tick."""

    design: AxisDesign
    # What went in.
    position: float = 0.0
    velocity: float = 0.0
    age: float = 0.0
    fresh: bool = True
    target: float = 0.0
    target_velocity: float = 0.0
    target_acceleration: float = 0.0
    # How that differs from the tick before. These do not outlive the tick.
    interval: float = 0.0  # Since the previous sample.
    earlier_position: float = 0.0
    earlier_velocity: float = 0.0
    retargeted: bool = False

    # Estimate.
    measured_position: float = 0.0  # The measurement, as a double integrator with held input.
    measured_velocity: float = 0.0
    estimated_position: float = 0.0
    estimated_velocity: float = 0.0
    unproven: bool = False
    load: float = 0.0
    setpoint: float = 0.0
    last: float = 0.0
    last_acceleration: float = 0.0
    recent: float = 0.0
    filtered: float = 0.0  # The commands, through the sensor's filter or the quickest drive.
    high0: float = 0.0
    high1: float = 0.0
    high2: float = 0.0
    low0: float = 0.0
    low1: float = 0.0
    low2: float = 0.0
    peak_low: float = 0.0  # Bounds on the earlier commands that the measurement may not show yet.
    peak_high: float = 0.0
    position_error: float = 0.0  # From the plan, when this tick's command takes effect.
    velocity_error: float = 0.0
    feedback: float = 0.0  # What the last command had beyond the plan and the load.

    # Watch: the residual.
    watched: float = 0.0
    surplus: float = 0.0
    deficit: float = 0.0
    doubt: float = 0.0
    residual: float = 0.0
    # The evidence of a fault.
    sampled_position: float = 0.0  # The sample that was last looked at.
    sampled_velocity: float = 0.0
    repeated: float = 0.0  # How long the sample has been exactly the same.
    still: float = 0.0  # How long the position has been within its noise of `anchor`.
    anchor: float = 0.0
    outran: float = 0.0  # How far the position has run ahead of its velocity, or behind it.
    lagged: float = 0.0
    ahead: float = 0.0  # How far the response has run ahead of the commands, or behind them.
    behind: float = 0.0
    pace: float = 0.0  # The response's rate of change, and what the commands ask it to be.
    asked: float = 0.0
    misfit: float = 0.0  # How badly those agree, and how badly they would with a sign reversed.
    mirrored_misfit: float = 0.0
    trusted_load: float = 0.0
    ghost_position: float = 0.0  # Where the axis is if it obeys, whatever its sensor says.
    ghost_velocity: float = 0.0
    unfit: float = 0.0  # How long the samples have been too surprising to go by.
    ghost_correction: float = 0.0
    adrift: float = 0.0
    slack: float = 0.0  # An axis that stands this near its plan is not pushed any further.
    # The verdict.
    cause: int = NO_CAUSE
    expected: float = 0.0
    observed: float = 0.0
    source: int = SENSOR
    partner: int = 0  # The axis whose sensor answers this one's commands.
    # Giving way to whatever else moves the axis.
    sag: float = 0.0
    look: float = 0.0
    mark: float = 0.0
    drift: float = 0.0
    stride: float = 0.0
    # Adapting to the machine.
    softening: float = 1.0
    swing_mean: float = 0.0
    swings: float = 0.0  # Its sign is that of the last one.
    swing_age: float = 0.0
    hurried: bool = False

    # Plan.
    goal: float = 0.0
    holding: bool = False
    resting: float = 0.0  # How long the plan has been at rest.
    planned_position: float = 0.0
    planned_velocity: float = 0.0
    planned_acceleration: float = 0.0
    planned_span: float = 0.0
    planned_binding: int = FREE
    stream_position: float = 0.0
    stream_velocity: float = 0.0
    stream_interval: float = 0.0
    stream_count: float = 0.0
    stream_age: float = 0.0

    # The check of the stop.
    brake_up: float = 0.0  # The deceleration that the stop after this tick's command is sure of,
    brake_down: float = 0.0
    kept_up: float = 0.0  # and that of the stop which was verified a tick ago.
    kept_down: float = 0.0
    withheld: float = 0.0  # What giving way has added to the acceleration,
    pulled: float = 0.0  # and to the load from an arm's payload.
    foreseen: float = 0.0  # The part of an arm's load that its model and its payload explain,
    implied_velocity: float = 0.0  # and the velocity that the commands and the load imply.

    # The range, the commands and the velocities within which the workspace is known to be clear.
    cage_low: float = 0.0
    cage_high: float = 0.0
    cage_reach: float = 0.0
    cage_slow: float = 0.0
    cage_fast: float = 0.0

    # Worked out on the way. These do not outlive the tick.
    seen_position: float = 0.0  # The measurement, or its dead-reckoned successor once it is late.
    seen_velocity: float = 0.0
    span: float = 0.0  # How long this tick's acceleration acts on the velocity.
    jerk_time: float = 0.0  # How long the acceleration has had to change.
    offset: float = 0.0  # The load that the command cancels.
    v: float = 0.0  # The velocity that the command will meet.
    reach_low: float = 0.0  # The accelerations that the actuator can be asked for.
    reach_high: float = 0.0
    speed_low: float = 0.0  # The velocities to plan with,
    speed_high: float = 0.0
    bound_low: float = 0.0  # and those that safety enforces.
    bound_high: float = 0.0
    plan_low: float = 0.0  # The accelerations and the braking to plan with.
    plan_high: float = 0.0
    plan_brake_up: float = 0.0
    plan_brake_down: float = 0.0
    plan_jerk: float = 0.0
    plan_period: float = 0.0
    wanted: float = 0.0  # The acceleration before the safety intervals.
    floor: float = 0.0  # The safety interval for `applied`.
    ceiling: float = 0.0
    effort: float = 0.0
    opposed: float = 0.0  # What the disturbance can take from a stop's acceleration just now.
    doubted: float = 0.0  # The part of that which is for an unknown payload,
    presumed: float = 0.0  # and what the payload is estimated to do.
    meek: float = 0.0  # The outputs between which the check of the stop chooses,
    bold: float = 0.0
    bold_up: float = 0.0  # and the brakes that go with the latter.
    bold_down: float = 0.0

    # What came out.
    applied: float = 0.0
    acceleration: float = 0.0
    command: float = 0.0
    mode: int = TRACKING
    binding: int = FREE
    z1: float = 0.0
    z2: float = 0.0
    F1: float = 0.0
    F2: float = 0.0
    F3: float = 0.0
    e1: float = 0.0
    e2: float = 0.0
    rho1: float = 0.0
    rho2: float = 0.0
    rho3: float = 0.0
    lyapunov: float = 0.0
    lower_margin: float = 0.0
    upper_margin: float = 0.0
    velocity_margin: float = 0.0
    acceleration_margin: float = 0.0
    effort_margin: float = 0.0
