"""The controller that the library exports, and what its configuration yields."""

from lift_control.controller.core import Controller
from lift_control.controller.step import Step

__all__ = ['Controller', 'Step']
