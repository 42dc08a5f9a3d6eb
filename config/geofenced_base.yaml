# A holonomic base that stays inside a 4 m by 3 m rectangle of the odom frame.
/**:
  ros__parameters:
    update_rate: 50.0
    joints: [x, y, yaw]
    command_interface: velocity
    state: {type: odometry, frame: odom}
    command: {type: twist_stamped, frame: body}  # As Jazzy's base controllers take it.
    model: {drive_lag: 0.05}
    joint_limits:
      x: {min_position: -2.0, max_position: 2.0, max_velocity: 1.0, max_acceleration: 1.5}
      y: {min_position: -1.5, max_position: 1.5, max_velocity: 1.0, max_acceleration: 1.5}
      yaw: {has_position_limits: false, max_velocity: 1.0, max_acceleration: 3.0}
    uncertainty: {latency: 0.07, position: 0.002, velocity: 0.01}
    state_timeout: 0.25
