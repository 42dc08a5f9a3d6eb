"""Draft a first parameter file from a robot's own files, for `init`."""
