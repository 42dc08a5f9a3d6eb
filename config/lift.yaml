# A 5 kg carriage on a vertical rail, under force control.
/**:
  ros__parameters:
    update_rate: 100.0
    joints: [lift]
    command_interface: effort
    model: {type: rigid_axis, mass: 5.0, gravity: 9.81, damping: 0.5}
    joint_limits:
      lift:
        min_position: 0.0
        max_position: 0.8
        max_velocity: 0.5
        max_acceleration: 2.0
        max_effort: 58.0
    uncertainty:
      latency: 0.06
      position: 1.0e-4
      velocity: 2.0e-3
      acceleration: 0.3  # About 150 g more or less on the carriage.
    state_timeout: 0.25

    # For the simulated plant only.
    plant: {jitter: 0.005, position_noise: 1.0e-4, velocity_noise: 2.0e-3, mass_scale: 1.02}
