"""Cut a recording into short windows. Some are fitted, and the others check the result.

Errors in nearby samples go together, but those in different windows hardly do. So the windows,
and not the samples, are the observations behind every test and standard error here.
"""

from __future__ import annotations

import numpy as np

from lift_control.bags.storage.cdr import Array

WIDTH = 0.8  # Seconds.
SURE = 3.0  # Standard errors, for a bound or a test.
ROOM = 1.25  # A bound is this much more than the worst that was seen.


class Windows:
    """Of rising times. Every third is held out, as is all that lies outside `fitted`."""

    def __init__(self, times: Array, fitted: tuple[float, float] = (-np.inf, np.inf)) -> None:
        numbers = np.floor(times / WIDTH)
        self.index = np.cumsum(np.diff(numbers, prepend=numbers[:1]) > 0)
        self.held_out = (numbers % 3 == 2) | (times < fitted[0]) | (times > fitted[1])
        self.sizes = np.bincount(self.index)

    def sums(self, values: Array) -> Array:
        """Return the sum over each window."""
        return np.bincount(self.index, values, len(self.sizes))

    def levelled(self, values: Array) -> Array:
        """Take each window's mean out, and with it any slow drift."""
        levelled: Array = values - (self.sums(values) / self.sizes)[self.index]
        return levelled

    def errors(self, jacobian: Array, residual: Array) -> Array:
        """Return the standard errors of a least-squares fit, from how the windows disagree."""
        scales = np.linalg.norm(jacobian, axis=0).clip(1e-300)
        columns = jacobian / scales
        inverse = np.linalg.inv(columns.T @ columns + 1e-10 * np.eye(len(scales)))
        scores = np.array([self.sums(column * residual) for column in columns.T])
        clustered = np.square(inverse @ scores).sum(axis=1)
        white = inverse.diagonal() * np.square(residual).mean()
        errors: Array = np.sqrt(np.maximum(clustered, white)) / scales
        return errors

    def better(self, new: Array, old: Array) -> bool:
        """Tell whether one residual is smaller than another, beyond chance."""
        gains = self.sums(np.square(old) - np.square(new))
        # A term of t standard errors gains t² variances, give or take 2 t.
        chance = 0.5 * (SURE + 0.5) * gains.std() * np.sqrt(len(gains))
        halved = new @ new < 0.5 * (old @ old)  # Though it be in a few windows alone.
        return bool(halved or gains.sum() > max(chance, 0.005 * (old @ old)))


def regress(columns: Array, values: Array) -> tuple[Array, Array]:
    """Return the coefficients of some columns, and what they leave over."""
    scales = np.linalg.norm(columns, axis=0).clip(1e-300)
    unit = columns / scales
    gram = unit.T @ unit + 1e-12 * np.eye(len(scales))
    coefficients = np.linalg.solve(gram, unit.T @ values) / scales
    return coefficients, values - columns @ coefficients


def covering(values: Array, held_out: Array, floor: float = 0.0) -> tuple[float, bool]:
    """Return a bound from the fitted samples, and whether the others made it wider."""
    bound = max(floor, ROOM * float(values[~held_out].max(initial=0.0)))
    worst = float(values[held_out].max(initial=0.0))
    return (ROOM * worst, True) if worst > bound + 1e-9 else (bound, False)
