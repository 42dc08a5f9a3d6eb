# One axis for `lift-control demo` and the loop-back launch file.
/**:
  ros__parameters:
    update_rate: 100.0
    joints: [axis]
    command_interface: acceleration
    joint_limits:
      axis: {min_position: 0.0, max_position: 0.8, max_velocity: 0.5, max_acceleration: 2.0}
    uncertainty:
      latency: 0.08  # A desktop without a real-time kernel stalls for tens of milliseconds.
    state_timeout: 0.5
