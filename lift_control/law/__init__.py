"""The control laws: functions of numbers, with no clock, no I/O and no ROS.

docs/guarantee.md derives what is computed here. The modules that `compiled.py` lists keep to
the subset of Python that numba compiles, so that one source serves both backends.
"""
