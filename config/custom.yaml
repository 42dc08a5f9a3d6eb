# A model of your own: lift_control/examples.py has the class.
/**:
  ros__parameters:
    update_rate: 100.0
    joints: [hatch]
    command_interface: effort
    model:
      type: custom
      class: lift_control.examples:SprungHatch
      arguments: {mass: 2.0, length: 0.4, stiffness: 1.5}
    joint_limits:
      hatch: {min_position: 0.0, max_position: 1.5, max_velocity: 1.0, max_effort: 5.0}
    uncertainty: {latency: 0.05}
    state_timeout: 0.25
