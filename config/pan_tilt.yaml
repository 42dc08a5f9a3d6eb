# A camera head whose drives take velocities. The pan joint turns without end.
/**:
  ros__parameters:
    update_rate: 100.0
    joints: [pan, tilt]
    command_interface: velocity
    model: {drive_lag: 0.02}
    limits: {urdf: pan_tilt.urdf}
    joint_limits:  # A URDF has no acceleration limits.
      pan: {max_acceleration: 6.0}
      tilt: {max_acceleration: 6.0, max_position: 0.9}
    uncertainty: {latency: 0.06, position: 5.0e-4, velocity: 0.01}
    state_timeout: 0.25

    # For the simulated plant only.
    plant: {quantisation: 1.0e-3, velocity_noise: 0.01}
