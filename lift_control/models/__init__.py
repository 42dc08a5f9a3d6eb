"""Plant models, and the adapters that present each to the law as a double integrator."""

from lift_control.models.base import HeldAxis, Model

__all__ = ['HeldAxis', 'Model']
