# An arm on a table, beside a post. Its targets lie under the table, and then behind the post.
/**:
  ros__parameters:
    update_rate: 100.0
    joints: [waist, shoulder, elbow, wrist]
    command_interface: velocity
    limits: {urdf: cell.urdf, max_acceleration: 8.0}
    model: {drive_lag: 0.01}
    uncertainty: {latency: 0.02}
    workspace:
      clearance: 0.005
      self_collision: true
      keep_in:
        cell: {min: [-0.5, -0.8, 0.0], max: [0.8, 0.8, 1.0]}  # Its floor is the table.
      keep_out:
        post: {min: [0.15, 0.35, 0.0], max: [0.25, 0.45, 0.7]}
    plant:
      initial_position: [-1.0, 0.2, 1.2, 0.6]
    scenario:
      type: steps
      duration: 12.0
      targets: [-1.0, 1.3, 1.2, 0.3,  0.2, 1.6, 0.6, 0.0,  2.0, 0.9, 0.8, 0.3,  -0.5, 0.2, 1.2, 0.6]
