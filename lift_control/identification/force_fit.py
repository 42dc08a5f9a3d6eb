"""Fit the inertia, load, friction and resonance of a joint that is commanded in effort.

The recorded acceleration and every effort pass through the same smoothing, which leaves the
equation of motion as it was. The noise is then all in the fitted quantity, and biases nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, signal

from lift_control.bags.storage.cdr import Array
from lift_control.identification.responses import Grid, lagged, sprung
from lift_control.identification.trace import Trace, UnmeasuredError
from lift_control.identification.windows import Windows, regress

LONGEST_DELAY = 0.3
_STEP = 1e-3
_QUICKEST_SAMPLES = 0.004  # Quicker ones are thinned out to about this.
_LOWEST_MODE = 2.5  # Hz.
_MOST_DAMPING = 0.25
_SHARES = (-1.5, 4.0)  # -1 for a sensor behind the spring, and else that inertia over the motor's.
_CERTAIN = 5.0  # Standard errors. More than usual, since the best of many frequencies is taken.
_TERMS = ('effort', 'constant', 'velocity', 'friction', 'position')


class Path(NamedTuple):
    """How a command reaches the sensor."""

    delay: float
    lag: float = 0.0  # Of the torque loop.
    mode: float = 0.0  # In rad/s.
    damping: float = 0.05


class Fit(NamedTuple):
    """The acceleration for each unit of each term, with the standard errors of all fields."""

    path: Path
    terms: dict[str, float]
    errors: dict[str, float]
    residual: Array


def certainty(fit: Fit) -> float:
    """Return the size of a fit's mode, in standard errors."""
    return abs(fit.terms['ringing']) / fit.errors['ringing']


def even(trace: Trace) -> tuple[Array, Array]:
    """Return even times, and the position at each."""
    stride = max(1, round(_QUICKEST_SAMPLES / trace.interval))
    step = stride * trace.interval
    times = trace.times[0] + step * np.arange(int((trace.times[-1] - trace.times[0]) / step) + 1)
    return times, np.interp(times, trace.times, trace.position)


def smoothed(values: Array, width: float, step: float) -> Array:
    """Smooth with a Gaussian of this deviation, in s."""
    return np.asarray(ndimage.gaussian_filter1d(values, width / step, mode='nearest'))


def bent(position: Array, step: float) -> Array:
    """Return the second differences, as accelerations."""
    return np.pad(np.diff(position, 2), 1, mode='edge') / step**2


class Equation:
    """One joint's equation of motion, smoothed over `width`."""

    def __init__(
        self, trace: Trace, width: float, scatter: float, known: tuple[Array, Array] | None
    ) -> None:
        """`known` holds the times and values of efforts that a model of the arm accounts for."""
        self.times, position = times, _ = even(trace)
        self._width = width
        self.step = step = float(times[1] - times[0])
        self.grid = grid = Grid(times[0] - 1.0, times[-1] + 0.1, _STEP)
        self.acceleration = smoothed(bent(position, step), width, step)
        self.position = smoothed(position, width, step)
        self.velocity = np.gradient(self.position, step)
        offsets = np.arange(-(n := int((4.0 * width + step) / _STEP) + 1), n + 1) * _STEP
        weights = np.arange(-(m := int(4.0 * width / step + 0.5)), m + 1) * step
        # The very weights that the samples have had: a Gaussian of second differences.
        kernel = sum(
            math.exp(-0.5 * (at / width) ** 2) * (1.0 - np.abs(offsets - at) / step).clip(0.0)
            for at in weights
        )
        # A held mean stands for the middle of its step.
        efforts = grid.held(trace.command_times + 0.5 * _STEP, trace.commands)
        padded = np.pad(efforts, n, mode='edge')
        self._efforts = signal.oaconvolve(padded, kernel / np.sum(kernel), 'valid')
        self._known = smoothed(np.interp(times, *known), width, step) if known else 0.0 * times

        sharp = np.gradient(smoothed(position, max(step, 0.01), step), step)
        creep = max(0.04 * np.percentile(np.abs(self.velocity), 98.0), 0.5 * scatter / 0.01)
        self.way = smoothed((sharp / creep).clip(-1.0, 1.0), width, step)
        # Friction is known only while the joint slides one way, for all of the smoothing.
        reach = 2 * math.ceil(1.5 * width / step) + 1
        after = np.searchsorted(trace.times, times).clip(1, len(trace.times) - 1)
        seen = trace.usable[after] & (np.diff(trace.times)[after - 1] < 1.5 * step)
        seen[[0, -1]] = False
        self.seen = ndimage.minimum_filter1d(seen, 2 * reach + 1)
        self.sliding = self.seen & (
            (ndimage.minimum_filter1d(sharp, reach) > creep)
            | (ndimage.maximum_filter1d(sharp, reach) < -creep)
        )
        self.centre = float(np.median(trace.busiest().position))  # Alike for part and whole.
        self.chosen = self.sliding & ~Windows(times).held_out
        if self.chosen.sum() * step < 1.0 or len(set(np.sign(self.way[self.chosen]))) < 2:
            raise UnmeasuredError('did not move both ways for long enough to show its inertia')
        self.windows = Windows(times[self.chosen])

    def columns(self, path: Path, rigid: dict[str, float] | None = None) -> Array:
        """Return each of the terms. With a mode, its ringing under the `rigid` ones is last."""
        efforts, late = self._efforts, path.delay
        if path.lag:  # The lag takes each value as held from its time on, half a step too late.
            efforts, late = lagged(efforts, path.lag, _STEP), late - 0.5 * _STEP
        effort = self.grid.at(efforts, self.times - late) - self._known
        ones = np.ones(len(effort))
        columns = [effort, ones, self.velocity, self.way, self.position - self.centre]
        if path.mode and rigid:
            others = np.array(columns[1:]).T @ [rigid[name] for name in _TERMS[1:]]
            others -= rigid['effort'] * self._known
            net = rigid['effort'] * self.grid.at(efforts, self.grid.times - late)
            net += np.interp(self.grid.times, self.times, others)
            # The acceleration of a mode is s² / (s² + 2 ζ ω s + ω²) times the rigid one.
            swing = sprung(net, path.mode, path.damping, _STEP)
            ringing = bent(swing, _STEP) / path.mode**2
            columns.append(self.grid.at(ringing, self.times + 0.5 * _STEP))
        return np.array(columns).T

    def solved(self, path: Path, rigid: dict[str, float] | None = None) -> tuple[Array, Array]:
        """Return the coefficients of the terms, and the residual."""
        return regress(self.columns(path, rigid)[self.chosen], self.acceleration[self.chosen])

    def refined(self, start: Path, names: list[str], rigid: dict[str, float] | None = None) -> Fit:
        """Fit these fields of the path, and every term."""
        spans = {
            'delay': (-min(self.step, 0.02), LONGEST_DELAY, 0.01),
            'lag': (5e-4, 0.2, 0.01),
            'mode': (0.5 * start.mode, 1.5 * start.mode + 1.0, 0.05 * start.mode + 1.0),
            'damping': (0.005, 0.3, 0.05),
        }
        low, high, units = np.array([spans[name] for name in names]).T

        def path(x: Array) -> Path:
            return start._replace(**dict(zip(names, x.tolist(), strict=True)))

        def residual(x: Array) -> Array:
            return self.solved(path(x), rigid)[1]

        def jacobian(x: Array) -> Array:
            here, steps = residual(x), 0.02 * units
            return np.asarray(np.array([residual(x + h) - here for h in np.diag(steps)]).T / steps)

        first = np.clip([getattr(start, name) for name in names], low + 1e-6, high - 1e-6)
        found = optimize.least_squares(
            residual, first, jacobian, (low, high), x_scale=units, ftol=1e-4, max_nfev=20
        )
        columns = self.columns(path(found.x), rigid)[self.chosen]
        coefficients, left = regress(columns, self.acceleration[self.chosen])
        errors = self.windows.errors(np.hstack([found.jac, columns]), left).tolist()
        terms = [*_TERMS, 'ringing'][: len(coefficients)]
        return Fit(
            path(found.x),
            dict(zip(terms, coefficients.tolist(), strict=True)),
            dict(zip([*names, *terms], errors, strict=True)),
            left,
        )

    def rigid(self) -> Fit:
        """Fit a rigid joint."""
        trials = np.arange(0.0, LONGEST_DELAY, 0.005)
        misfits = [np.linalg.norm(self.solved(Path(each))[1]) for each in trials]
        return self.refined(Path(float(trials[np.argmin(misfits)])), ['delay'])

    def flexible(self, rigid: Fit) -> Fit | None:
        """Fit a mode, and return it if it is there beyond chance."""
        highest = min(0.42 / self.step, 0.45 / self._width)  # Above this, smoothing hides it.
        if highest <= _LOWEST_MODE:
            return None
        modes = math.tau * np.geomspace(_LOWEST_MODE, highest, 50)
        paths = [rigid.path._replace(mode=float(each)) for each in modes]
        start = min(paths, key=lambda path: np.linalg.norm(self.solved(path, rigid.terms)[1]))
        found = self.refined(start, ['delay', 'mode', 'damping'], rigid.terms)
        # Below its frequency a mode looks like a lag, so it must beat that too.
        plain = self.lagging(self.refined(rigid.path, ['delay']))
        rings = found.path.damping < _MOST_DAMPING and found.path.mode < math.tau * highest
        rings = rings and _SHARES[0] < found.terms['ringing'] < _SHARES[1]
        better = found.residual.std() < plain.residual.std()
        return found if rings and better and certainty(found) > _CERTAIN else None

    def lagging(self, fit: Fit, rigid: dict[str, float] | None = None) -> Fit:
        """Return the fit with a torque loop's lag, if that is better beyond chance."""
        half = max(0.5 * fit.path.delay, 0.002)
        found = self.refined(fit.path._replace(delay=half, lag=half), ['delay', 'lag'], rigid)
        return found if self.windows.better(found.residual, fit.residual) else fit
