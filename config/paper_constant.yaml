# The paper's double integrator with random constant commands.
/**:
  ros__parameters:
    update_rate: 1.0
    joints: [x]
    law: published
    model: {type: discrete_double_integrator}
    joint_limits:
      x: {min_position: -2.0, max_position: 2.0, max_velocity: 0.5}
    uncertainty: {latency: 0.0}
    scenario: {type: random, starts: 3, duration: 20.0}
    plant: {seed: 3}
