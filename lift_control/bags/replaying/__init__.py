"""Run a recording through the controller again, in an open or a closed loop."""
