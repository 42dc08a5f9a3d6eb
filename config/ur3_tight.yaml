# Six joints of a UR3 with a tight elbow, for `lift-control demo --reference-bag`.
/**:
  ros__parameters:
    update_rate: 100.0
    joints:
      [shoulder_pan_joint, shoulder_lift_joint, elbow_joint,
       wrist_1_joint, wrist_2_joint, wrist_3_joint]
    command_interface: acceleration
    joint_limits:
      shoulder_pan_joint: &wide
        {min_position: -6.28, max_position: 6.28, max_velocity: 2.0, max_acceleration: 8.0}
      shoulder_lift_joint: *wide
      elbow_joint: {min_position: 0.0, max_position: 1.5, max_velocity: 1.0, max_acceleration: 5.0}
      wrist_1_joint: *wide
      wrist_2_joint: *wide
      wrist_3_joint: *wide
    uncertainty: {latency: 0.06}
    state_timeout: 0.5
