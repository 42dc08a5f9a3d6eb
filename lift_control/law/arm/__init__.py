"""An arm under torque control brakes with what it has where it is. docs/arms.md has the method."""
