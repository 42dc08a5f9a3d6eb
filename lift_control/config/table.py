"""Every parameter, declared once. The file reader, the nodes and docs/parameters.md use this."""

from __future__ import annotations

from collections.abc import Mapping

from lift_control.config.parameter import Parameter as P
from lift_control.law.lifting import SIGMOIDS

TINY = 1e-9
CARTESIAN_AXES = ('x', 'y', 'z', 'yaw')
MODEL_TYPES = (
    'double_integrator',
    'discrete_double_integrator',
    'rigid_axis',
    'pendulum',
    'custom',
    'rigid_body',
)
COMMAND_TYPES = {  # With the interfaces that each can carry.
    'array': ('acceleration', 'effort', 'velocity', 'position'),
    'twist': ('velocity',),
    'twist_stamped': ('velocity',),
    'accel_stamped': ('acceleration',),
    'wrench_stamped': ('effort',),
}

# fmt: off
GROUPS: dict[str, tuple[P, ...]] = {
    'Controller': (
        P('update_rate', 'number', 100.0, 'Ticks per second.', least=1e-3, most=1e5),
        P('joints', 'names', None, 'The axes, in the order of references and commands. Required.'),
        P('command_interface', 'text', 'acceleration', 'What a command means.',
          COMMAND_TYPES['array']),
        P('law', 'text', 'admissible', 'The control law. `published` is for study only.',
          ('admissible', 'published')),
        P('sigmoid', 'text', 'tanh', 'The lifting map of the reported z1 and z2. It never changes '
          'a command.', SIGMOIDS),
        P('look_ahead', 'flag', True, "Use a moving target's velocity and acceleration."),
        P('synchronize', 'flag', False, 'Make all joints arrive together, along a straight line '
          'in joint space.'),
        P('backend', 'text', 'auto', 'How the law runs. `auto` is compiled where that was '
          'built, and otherwise interpreted with a warning. `numba` means `auto`. The commands are '
          'the same.', ('auto', 'compiled', 'python', 'numba')),
    ),
    'Trajectories': (
        P('path_tolerance', 'number', 0.01, "How far the joints may stray from a trajectory's "
          'path, in rad or m. Corners are rounded by less than half of it.', least=1e-6, most=1e3),
        P('speed_override', 'number', 1.0, 'Run trajectories at this share of their own speed. 0 '
          'pauses on the path.', least=0, most=1, live=True),
    ),
    'Limits': (
        P('limits.urdf', 'text', None, 'A URDF file to take limits from.'),
        P('limits.file', 'text', None, 'A MoveIt or ros2_control `joint_limits.yaml`.'),
        P('limits.max_acceleration', 'per joint', None, 'An acceleration limit for every joint, '
          'which a URDF lacks.', least=TINY),
        P('limits.robot_description', 'flag', False, 'Take the URDF from the latched '
          '`robot_description` topic. The node waits for it before it configures.'),
    ),
    'Workspace': (
        P('workspace.urdf', 'text', None, 'The URDF with the collision geometry. Unset: that of '
          'the model or the limits.'),
        P('workspace.srdf', 'text', None, 'An SRDF, whose `disable_collisions` pairs may touch.'),
        P('workspace.self_collision', 'flag', None, 'Keep the links apart from each other. Unset: '
          'false.'),
        P('workspace.clearance', 'number', None, 'The distance to keep from each zone and between '
          'links, in m. Unset: 0.', least=0, most=1e4, live=True),
    ),
    'Uncertainty': (
        P('uncertainty.latency', 'number', 0.02, 'Longest time in s from sampling a state to its '
          'command taking effect. Late ticks and lost messages count.', least=0, most=1e4),
        P('uncertainty.min_latency', 'number', 0.0, 'Shortest such time, in s. A steady delay is '
          'predicted, so only the difference costs speed.', least=0, most=1e4),
        P('uncertainty.jitter', 'per joint', None, 'Position drives: how much the time from when '
          'a tick is due until its setpoint takes effect can vary, in s. Late ticks count, and the '
          'age of states does not. Unset: `latency` less `min_latency`.', least=0, most=1e4),
        P('uncertainty.position', 'per joint', 0.0, 'Largest position measurement error.', least=0),
        P('uncertainty.velocity', 'per joint', 0.0, 'Largest velocity measurement error.', least=0),
        P('uncertainty.acceleration', 'per joint', 0.0, 'Largest acceleration from disturbance '
          'and model error.', least=0),
        P('uncertainty.concurrent', 'number', 1.0, '`rigid_body`: the share of that acceleration '
          'which the efforts must cover on all joints at once in every pose. Below 1, the rest is '
          'covered only where effort is to spare: see docs/arms.md.', least=0, most=1),
    ),
    'Gains': (
        P('gains.time_constant', 'number', 0.0, 'Soften the last part of a move to this time '
          'constant, in s. 0 is as brisk as the uncertainty allows.', least=0, most=1e4, live=True),
        P('gains.rho1', 'number', None, 'Contraction of the position error per tick. Unset: '
          'derived, or 0 for `published`.', least=0, most=1 - TINY, live=True),
        P('gains.rho2', 'number', None, 'Contraction of the velocity error per tick. Unset: '
          'derived, or the switching rule for `published`.', least=0, most=1 - TINY, live=True),
    ),
    'Model': (
        P('model.type', 'text', 'double_integrator', 'The plant.', MODEL_TYPES),
        P('model.mass', 'per joint', None, '`rigid_axis`, `pendulum`: mass in kg.', least=TINY),
        P('model.inertia', 'per joint', None, '`rigid_axis`: inertia in kg m², in place of a '
          'mass. `pendulum`, `rigid_body`: rotor inertia added at the joint.', least=0),
        P('model.length', 'per joint', None, '`pendulum`: from pivot to mass, in m.', least=TINY),
        P('model.damping', 'per joint', 0.0, '`rigid_axis`, `pendulum`: effort per unit of '
          'velocity.', least=0),
        P('model.gravity', 'per joint', None, 'In m/s². `rigid_axis` with a mass needs it: 9.81 '
          'for a lift, 0 for a level axis. `pendulum`, `rigid_body`: 9.81 if unset.'),
        P('model.load', 'per joint', 0.0, '`rigid_axis`: a further constant effort to hold.'),
        P('model.class', 'text', None, '`custom`: `package.module:Class`, called with the period '
          'and each `model.arguments.NAME` as a keyword.'),
        P('model.urdf', 'text', None, '`rigid_body`: the URDF file. It supplies limits too.'),
        P('model.locked_joints', 'names', None, 'Joints outside `joints` that stand still. '
          '`rigid_body` takes the others to be nearest 0, and a workspace to be anywhere.'),
        P('model.locked_positions', 'numbers', None, 'Where each of those is locked.'),
        P('model.max_payload', 'number', None, '`rigid_body`: the most mass, in kg, that the arm '
          'may carry beyond what its URDF has.', least=0, most=1e6),
        P('model.payload_link', 'text', None, 'The link that carries it.'),
        P('model.payload_radius', 'number', None, "All of it is within this many m of that link's "
          'origin.', least=0, most=1e3),
        P('model.friction', 'per joint', None, 'Acceleration and effort interfaces: the most '
          "Coulomb friction, in the units of the command. Unset: none, or for `rigid_body` the "
          "URDF's.", least=0),
        P('model.resonance', 'per joint', 0.0, 'The frequency of a mode that moves should not '
          'excite, in Hz. 0 is none.', least=0),
    ),
    'Drive': (
        P('model.drive_lag', 'per joint', 0.0, 'The longest time in s by which the drive trails a '
          'ramp of its command, latency aside: the time constant of a first-order loop, or '
          '2 ζ / ω. For efforts and accelerations, that of the torque loop.', least=0, most=1e4),
        P('model.min_drive_lag', 'per joint', None, 'The shortest such time. Unset: `drive_lag` '
          'for a position drive, and otherwise 0.', least=0, most=1e4),
        P('model.drive_damping', 'per joint', 0.0, 'The least damping ratio ζ of a second-order '
          'velocity or position drive. 0 is first order.', least=0, most=100),
        P('model.max_drive_damping', 'per joint', None, 'The greatest. Unset: `drive_damping`.',
          least=0, most=100),
        P('model.drive_interpolates', 'flag', False, 'A position drive moves to each setpoint '
          'evenly over one period.'),
        P('model.drive_acceleration', 'per joint', 0.0, "The slowest that a velocity or position "
          "drive's own ramp may be. 0 is none.", least=0),
    ),
    'Messages': (
        P('state.type', 'text', 'joint_state', 'Where the state comes from. The last two need '
          'joints named x, y, z or yaw.', ('joint_state', 'odometry', 'pose')),
        P('state.frame', 'text', None, 'The fixed frame of Cartesian limits. Unset: the frame of '
          'the first state.'),
        P('state.body_frame', 'text', 'base_link', "The body's frame, unless odometry names it."),
        P('state.estimate_velocity', 'flag', False, 'Estimate the velocity from stamped '
          "positions instead of reading it, and add that estimate's error to the margins."),
        P('state.velocity_filter', 'per joint', 0.0, "The longest time constant of the sensor's "
          'own filter on the velocity, in s.', least=0, most=1e4),
        P('state.use_stamps', 'flag', True, "Take a state's age from its stamp. If false, from "
          'the time of receipt.'),
        P('command.type', 'text', 'array', 'The message type of `~/commands`.',
          tuple(COMMAND_TYPES)),
        P('command.frame', 'text', 'body', 'Whether Cartesian commands and `~/reference_twist` '
          'are in the body frame, as `cmd_vel` is, or in the fixed frame.', ('body', 'fixed')),
        P('state_timeout', 'number', 0.1, 'Stop when the state is older than this, in s.',
          least=TINY),
        P('reference_timeout', 'number', 0.25, 'Stop this long after receiving the last velocity '
          'reference, in s.', least=TINY),
        P('clock_timeout', 'number', 1.0, 'Stop when ROS time has stood still for this much wall '
          'time, in s. 0 waits for ever.', least=0),
    ),
    'Process': (
        P('autostart', 'flag', True, 'Configure and activate without a lifecycle manager.'),
        P('publish_admissibility', 'flag', True, 'Publish the record of every tick.'),
        P('executor', 'text', 'lean', '`lean` reads the inputs once per tick, and costs less than '
          "rclpy's `stock` executor.", ('lean', 'stock')),
        P('tick_on_state', 'flag', False, 'Tick as a state arrives, which cuts the latency. The '
          'timer takes over where none comes, and on simulated time.'),
        P('realtime.priority', 'integer', 0, 'SCHED_FIFO priority. 0 leaves the scheduler alone.',
          least=0, most=99),
        P('realtime.cpus', 'integers', None, 'The CPUs that the loop may run on.', least=0,
          most=4095),
        P('realtime.lock_memory', 'flag', False, 'Keep the process out of swap.'),
    ),
    'Simulated plant': (
        P('plant.initial_position', 'per joint', None, 'Unset: the middle of the range.'),
        P('plant.initial_velocity', 'per joint', 0.0, 'The velocity at the first command.'),
        P('plant.lockstep', 'flag', False, 'Publish `/clock`, and wait for each command.'),
        P('plant.duration', 'number', 0.0, 'The node exits after this many seconds of plant time. '
          '0 runs until interrupted.', least=0),
        P('plant.deactivate', 'flag', False, 'After `plant.duration`, deactivate the controller '
          'before exiting, so that it does not lose its state.'),
        P('plant.report', 'text', None, 'A file for the closest approaches, as JSON, at exit.'),
        P('plant.delay', 'number', 0.0, 'Delay of every command, in s.', least=0),
        P('plant.jitter', 'number', 0.0, 'A further random delay of up to this, in s.', least=0),
        P('plant.drop', 'number', 0.0, 'The share of states, and of commands, that is lost.',
          least=0, most=1),
        P('plant.position_noise', 'per joint', 0.0, 'Bound of uniform noise.', least=0),
        P('plant.velocity_noise', 'per joint', 0.0, 'Bound of uniform noise.', least=0),
        P('plant.quantisation', 'per joint', 0.0, 'The step of the position sensor.', least=0),
        P('plant.load', 'per joint', 0.0, 'A disturbing acceleration.'),
        P('plant.load_time', 'number', 0.0, 'When the load sets in, in s.', least=0),
        P('plant.mass_scale', 'number', 1.0, "The true mass as a multiple of the model's.",
          least=TINY),
        P('plant.drive_lag', 'per joint', None, "The drive's true time constant, in s. Unset: "
          '`model.drive_lag`.', least=0),
        P('plant.drive_damping', 'per joint', None, 'Its damping ratio. Unset: '
          '`model.drive_damping`.', least=0, most=100),
        P('plant.drive_acceleration', 'per joint', None, 'Its own ramp. Unset: '
          '`model.drive_acceleration`.', least=0),
        P('plant.friction', 'per joint', None, 'Unset: `model.friction`.', least=0),
        P('plant.resonance', 'per joint', None, 'A mode in Hz, with 30% of the inertia behind the '
          'spring and 5% damping. Unset: `model.resonance`.', least=0, most=1e4),
        P('plant.backlash', 'per joint', 0.0, 'The play in that spring.', least=0),
        P('plant.velocity_filter', 'per joint', None, 'Unset: `state.velocity_filter`.', least=0),
        P('plant.seed', 'integer', 0, 'Seeds the noise, jitter and losses.', least=0),
    ),
    'Scenario for simulate and demo': (
        P('scenario.type', 'text', 'limits', '`limits` aims past each end of the range, then '
          'returns. `steps` visits the targets in turn. `random` holds a random target. `sine` '
          'follows a sinusoid.', ('limits', 'steps', 'random', 'sine')),
        P('scenario.duration', 'number', None, 'In s. Unset: long enough for each move.',
          least=TINY),
        P('scenario.targets', 'numbers', None, '`steps`: one value per joint for the first step, '
          'then for the second, and so on.'),
        P('scenario.amplitude', 'per joint', 1.0, '`sine`: about the middle of the range.'),
        P('scenario.frequency', 'number', 1.0, '`sine`: in rad/s.', least=TINY),
        P('scenario.starts', 'integer', 0, '`simulate`: run from this many random admissible '
          "states instead of the plant's initial state.", least=0, most=100),
    ),
}

JOINT_LIMITS = (  # Each under joint_limits.<joint>.
    P('min_position', 'number', None, 'In m or rad.', live=True),
    P('max_position', 'number', None, 'In m or rad.', live=True),
    P('max_velocity', 'number', None, 'In either direction.', least=0, live=True),
    P('max_acceleration', 'number', None, 'Of the command. Optional where '
      '`max_effort` and a model bound it.', least=0, live=True),
    P('max_effort', 'number', None, 'In N or N m. Needs a model with mass.', least=0, live=True),
    P('max_deceleration', 'number', None, 'Of a command that slows the axis. Unset: '
      '`max_acceleration`.', live=True),
    P('max_jerk', 'number', None, 'Of the commanded acceleration.', live=True),
    P('max_following_error', 'number', None, 'Stop when the axis is this far from where its '
      'commands should have put it. Unset: derived. A value of the whole range lets a gripper '
      'squeeze.', least=0, live=True),
    P('has_position_limits', 'flag', None, 'False declares an axis without ends.'),
    *(P(f'has_{kind}_limits', 'flag', None, f'False ignores the `max_{kind}` beside it.')
      for kind in ('velocity', 'acceleration', 'deceleration', 'jerk', 'effort')),
    P('angle_wraparound', 'flag', None, 'The measured angle wraps. It is unwrapped, and on an '
      'axis without ends a target is reached the short way round.'),
    P('continuous', 'flag', None, "Act as `angle_wraparound` once the angle is seen to wrap. A "
      "URDF's continuous joint sets this, unless `angle_wraparound` is false."),
)
KEEP_IN, KEEP_OUT, MAX_SPEED = 'workspace.keep_in.', 'workspace.keep_out.', 'workspace.max_speed.'
ZONES = (  # Each under workspace.
    P('keep_in.<name>.min', 'numbers', None, 'The lowest corner of a box that every moving link '
      "stays inside, in m in the frame of the URDF's root link.", least=-1e4, most=1e4, live=True),
    P('keep_in.<name>.max', 'numbers', None, 'Its highest.', least=-1e4, most=1e4, live=True),
    P('keep_out.<name>.min', 'numbers', None, 'The lowest corner of a box that they stay out of.',
      least=-1e4, most=1e4, live=True),
    P('keep_out.<name>.max', 'numbers', None, 'Its highest.', least=-1e4, most=1e4, live=True),
    P('keep_out.<name>.center', 'numbers', None, 'Or the centre of a sphere.', least=-1e4,
      most=1e4, live=True),
    P('keep_out.<name>.radius', 'number', None, 'Its radius.', least=TINY, most=1e4, live=True),
    P('max_speed.<link>', 'number', None, "Of that link's origin, in m/s.", least=TINY, live=True),
)
# fmt: on

PARAMETERS = {each.name: each for group in GROUPS.values() for each in group}
LIMIT_PARAMETERS = {each.name: each for each in JOINT_LIMITS}
MODEL_ARGUMENTS = 'model.arguments.'
ROS_OWN = ('use_sim_time', 'start_type_description_service', 'qos_overrides.')


def zone_parameter(key: str) -> P | None:
    """Return the row of ZONES that describes a key."""
    if key.startswith(MAX_SPEED):
        return ZONES[-1]
    for each in ZONES[:-1] if key.startswith('workspace.') else ():
        start, _, end = f'workspace.{each.name}'.partition('<name>')
        if key.startswith(start) and key.endswith(end) and len(key) > len(start + end):
            return each
    return None


def names_zone(key: str) -> bool:
    """Tell whether a dotted key, which may start with a node's name, ends with a zone's."""
    return key.rpartition('.')[0].endswith((KEEP_IN[:-1], KEEP_OUT[:-1]))


def has_workspace(values: Mapping[str, object]) -> bool:
    """Tell whether flat parameters ask for a workspace."""
    return any(value for key, value in values.items() if key.startswith('workspace.'))
