"""One parameter file for the nodes, the command line and the library."""

from lift_control.config.limits import Limits
from lift_control.config.settings import Config

__all__ = ['Config', 'Limits']
