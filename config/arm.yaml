# A three-joint arm under torque control. Its dynamics and limits come from the URDF.
/**:
  ros__parameters:
    update_rate: 200.0
    joints: [waist, shoulder, elbow]
    command_interface: effort
    model: {type: rigid_body, urdf: arm.urdf, inertia: 0.15}
    uncertainty: {latency: 0.05, acceleration: 0.2}
    state_timeout: 0.25
