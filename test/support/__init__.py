"""What the tests share. The plants here import nothing from lift_control."""
