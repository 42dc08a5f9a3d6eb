"""The control laws: functions of numbers, with no clock, no I/O and no ROS.

Start at `tick.py`, which lists the steps of a tick. docs/guarantee.md derives what they compute.
All that `Law` reaches is also compiled, so it keeps to the subset that `translate.py` describes.
"""
