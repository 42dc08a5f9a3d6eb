"""Everything that decides a command. Time is an argument, and nothing here knows of ROS."""

from lift_control.controller.core import Controller
from lift_control.controller.step import Step

__all__ = ['Controller', 'Step']
