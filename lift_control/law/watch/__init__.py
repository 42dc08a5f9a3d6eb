"""Does the machine still do what the design assumes? If not, warn, adapt, or halt."""
