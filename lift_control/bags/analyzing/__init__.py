"""Judge a recorded motion against its limits, and measure how the controller fared."""
