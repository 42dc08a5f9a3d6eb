# The paper's double integrator with the command 0.5 sin(0.5 k).
/**:
  ros__parameters:
    update_rate: 1.0
    joints: [x]
    law: published
    look_ahead: false  # The switching rule is safe only for a held command.
    model: {type: discrete_double_integrator}
    joint_limits:
      x: {min_position: -2.0, max_position: 2.0, max_velocity: 0.5}
    uncertainty: {latency: 0.0}
    scenario: {type: sine, amplitude: 0.5, frequency: 0.5, starts: 3, duration: 40.0}
    plant: {seed: 3}
