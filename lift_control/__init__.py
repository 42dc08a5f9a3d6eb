"""Drive a robot's axes to their targets as fast as their limits allow, and never past them."""

from lift_control import moved
from lift_control.config import Config
from lift_control.controller import Controller, Step
from lift_control.errors import (
    BagError,
    ConfigError,
    GuaranteeError,
    InputError,
    LiftControlError,
    SingularModelError,
)
from lift_control.models import HeldAxis, Model

moved.install()

__version__ = '0.1.0'
__all__ = [
    'BagError',
    'Config',
    'ConfigError',
    'Controller',
    'GuaranteeError',
    'HeldAxis',
    'InputError',
    'LiftControlError',
    'Model',
    'SingularModelError',
    'Step',
]
