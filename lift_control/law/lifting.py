"""The paper's lifting maps. They shape what is reported, and cancel out of every command."""

from __future__ import annotations

from math import atan, atanh, log, pi, sqrt, tan, tanh

SIGMOIDS = ('tanh', 'arctan', 'algebraic', 'softsign')
_EDGE = 1.0 - 2.0**-53


def phi(chi: float, sigmoid: int) -> float:
    """Lift chi from (-1, 1) onto the real line. `sigmoid` is an index into SIGMOIDS."""
    if sigmoid == 0:
        return atanh(chi) if abs(chi) < 1e-3 else 0.5 * log((1.0 + chi) / (1.0 - chi))  # Quicker.
    if sigmoid == 1:
        return tan(0.5 * pi * chi)
    if sigmoid == 2:
        return chi / sqrt((1.0 - chi) * (1.0 + chi))
    return chi / (1.0 - abs(chi))


def psi(zeta: float, sigmoid: int) -> float:
    """Invert `phi`."""
    if sigmoid == 0:
        return tanh(zeta)
    if sigmoid == 1:
        return 2.0 / pi * atan(zeta)
    if sigmoid == 2:
        return zeta / sqrt(1.0 + zeta * zeta)
    return zeta / (1.0 + abs(zeta))


def lift(x: float, centre: float, bound: float, sigmoid: int) -> float:
    """Return z = bound phi((x - centre) / bound), saturating on and beyond the limit."""
    chi = (x - centre) / bound
    return bound * phi(_EDGE if chi > _EDGE else -_EDGE if chi < -_EDGE else chi, sigmoid)


def lower(z: float, centre: float, bound: float, sigmoid: int) -> float:
    """Invert `lift`."""
    return centre + bound * psi(z / bound, sigmoid)
