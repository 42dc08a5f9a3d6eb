"""Measure a machine from a recording of its commands and states, for `identify`."""
