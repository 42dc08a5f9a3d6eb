"""Fit the loop of a position or velocity drive: the simplest that the recording allows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize

from lift_control.bags.storage.cdr import Array
from lift_control.identification.responses import Drive, Grid, linear, respond, slack
from lift_control.identification.trace import Trace
from lift_control.identification.windows import Windows, regress

LONGEST_DELAY = 0.6
SHORTEST_LAG = 2e-4
_FINE, _COARSE = 5e-4, 2e-3  # Steps of the grid. A drive with limits is simulated in Python.
_SPANS = {'lag': (SHORTEST_LAG, 3.0), 'damping': (0.05, 4.0)}


class Fit(NamedTuple):
    """A drive, and how well it is known."""

    drive: Drive
    errors: dict[str, float]  # Of the delay in s, and of the logarithm of each other field.
    coefficients: Array  # Of `Model.columns`.
    residual: Array


class Model:
    """Predicts some of a joint's positions from its commands."""

    def __init__(self, trace: Trace, interface: str, chosen: Array, band: float = 0.0) -> None:
        """`band` is a position drive's dead band, which takes some travel to cross."""
        self.trace, self.integrates, self.band = trace, interface == 'velocity', band
        self.times, self.position = trace.times[chosen], trace.position[chosen]
        self.windows = Windows(self.times)
        self._levelled = self.windows.levelled(self.position)
        start = max(trace.command_times[0], trace.times[0] - 3.0) - 0.01
        self._grids = {step: Grid(start, trace.times[-1] + 0.1, step) for step in (_FINE, _COARSE)}
        self._inputs: dict[tuple[float, bool], tuple[Array, Array]] = {}
        self._last: tuple[Drive, Array, Array] | None = None

    def grid(self, drive: Drive) -> Grid:
        """Return the times of `output`."""
        return self._grids[_COARSE if drive.limited else _FINE]

    def output(self, drive: Drive) -> Array:
        """Return the drive's position or velocity, without its delay."""
        return respond(drive, self._held(drive)[0], self.grid(drive).step)

    def way(self, drive: Drive) -> Array:
        """Return the direction in which the commands drive it, as its loop passes that on."""
        return linear(drive, self._held(drive)[1], self.grid(drive).step)

    def _held(self, drive: Drive) -> tuple[Array, Array]:
        """Return the commands on the grid, and the way in which each drives the joint."""
        grid, trace = self.grid(drive), self.trace
        if (key := (grid.step, drive.smooth)) not in self._inputs:
            ways = np.sign(trace.commands)
            if self.band:
                ways = slack(trace.commands, self.band)
            elif not self.integrates:  # A setpoint that stands leaves the dead band as it was.
                ways = np.sign(np.diff(trace.commands, prepend=trace.commands[0]))
                ways = ways[np.maximum.accumulate(np.arange(len(ways)) * (ways != 0))]
            over = trace.period * drive.smooth
            held = (grid.held(trace.command_times, each, over) for each in (trace.commands, ways))
            self._inputs[key] = next(held), next(held)
        return self._inputs[key]

    def columns(self, drive: Drive) -> Array:
        """Return what the position is a sum of: the response, a dead band, and any drift."""
        grid, prompt = self.grid(drive), drive._replace(delay=0.0)
        if self._last is None or self._last[0] != prompt:
            parts = [self.output(drive), self.way(drive)]
            first, second = map(grid.integral, parts) if self.integrates else parts
            self._last = prompt, first, second
        columns = [grid.at(each, self.times - drive.delay) for each in self._last[1:]]
        return np.array([*columns, *[self.times] * self.integrates]).T

    def levelled(self, drive: Drive) -> Array:
        """Return those, less each window's mean."""
        return np.array([self.windows.levelled(each) for each in self.columns(drive).T]).T

    def solved(self, drive: Drive) -> tuple[Array, Array]:
        """Return the coefficients of the columns, and the residual."""
        return regress(self.levelled(drive), self._levelled)

    def refined(self, start: Drive, *limits: str) -> Fit:
        """Fit the delay, the lag, any damping and the named limits."""
        names = ['lag', *['damping'] * bool(start.damping), *limits]

        def drive(x: Array) -> Drive:
            fields = dict(zip(names, np.exp(x[1:]).tolist(), strict=True))
            return start._replace(delay=0.01 * float(x[0] - 100.0), **fields)

        # The delay is in units of 10 ms, from 100, so that one relative step suits every field.
        spans = np.log([_SPANS.get(name, (1e-6, 1e6)) for name in names])
        low = np.append(100.0 - 100.0 * min(self.trace.interval, 0.02), spans[:, 0])
        high = np.append(100.0 + 100.0 * LONGEST_DELAY, spans[:, 1])
        first = np.append(100.0 + 100.0 * start.delay, np.log([getattr(start, n) for n in names]))
        first = first.clip(low + 1e-3, high - 1e-3)
        scale = np.linalg.norm(self.solved(drive(first))[1]) + 1e-12

        def residual(x: Array) -> Array:
            return np.asarray(self.solved(drive(x))[1] / scale)

        def jacobian(x: Array) -> Array:
            here = residual(x)
            return np.array([residual(x + h) - here for h in 2e-3 * np.eye(len(x))]).T / 2e-3

        tries = 12 if limits else 25
        found = optimize.least_squares(
            residual, first, jacobian, (low, high), ftol=1e-4, xtol=1e-6, max_nfev=tries
        )
        errors = self.windows.errors(found.jac, found.fun) * np.append(0.01, np.ones(len(names)))
        named = dict(zip(['delay', *names], errors.tolist(), strict=True))
        return Fit(drive(found.x), named, *self.solved(drive(found.x)))


class Fitter:
    """Tries richer drives in turn, and keeps one only if it is better beyond chance."""

    def __init__(self, trace: Trace, interface: str, scatter: float, band: float = 0.0) -> None:
        chosen = trace.usable & ~Windows(trace.times).held_out
        self.model = model = Model(trace, interface, chosen, band)
        self._scatter = scatter
        trials = np.arange(0.0, LONGEST_DELAY, 0.01)
        misfits = [np.linalg.norm(model.solved(Drive(each, 0.005))[1]) for each in trials]
        self._total = float(trials[np.argmin(misfits)]) + 0.005

    def _best(self, damping: float, smooth: bool) -> Fit:
        total = max(self._total - 0.5 * self.model.trace.period * smooth, 0.002)
        starts = [
            Drive((1.0 - share) * total, share * total, damping, smooth=smooth)
            for share in (0.25, 0.75)
        ]
        return min(map(self.model.refined, starts), key=lambda fit: fit.residual @ fit.residual)

    def _kept(self, old: Fit, new: Fit) -> Fit:
        return new if self.model.windows.better(new.residual, old.residual) else old

    def ladder(self, smooth: bool) -> list[Fit]:
        """Return the first-order fit, and then the second-order one if that is better."""
        first, second = self._best(0.0, smooth), self._best(0.8, smooth)
        limited = self._limited([first, second])
        if limited is not None:
            plain = limited.drive._replace(damping=0.0, push=np.inf)
            names = [name for name in ('ramp', 'rate') if getattr(plain, name) < np.inf]
            first = self.model.refined(plain, *names) if limited.drive.damping else limited
            second = limited
        return [first] if self._kept(first, second) is first else [first, second]

    def excludes(self, fit: Fit, lag: float) -> bool:
        """Tell whether no delay makes this lag as good as the fit.

        Standard errors cannot tell that of a lag which is over before the next sample.
        """
        model, drive, period = self.model, fit.drive, self.model.trace.period
        middle = drive.delay + drive.lag - lag

        def residual(delay: float) -> Array:
            return model.solved(drive._replace(delay=delay, lag=lag))[1]

        span = middle - period, middle + period
        found = optimize.minimize_scalar(lambda d: residual(d).std(), bounds=span, method='bounded')
        return model.windows.better(fit.residual, residual(found.x))

    def _limited(self, fits: list[Fit]) -> Fit | None:
        """Return a drive with limits, if one is much better than these."""
        model, best = self.model, self._kept(*fits)
        if best.drive.smooth or best.residual.std() < 1.2 * self._scatter:
            return None
        rate, push = (0.75 * peak for peak in peaks(model, best.drive))
        # A limit slows the response, which the fits without one have put down to lag.
        first, second = (fit.drive._replace(lag=0.7 * fit.drive.lag) for fit in fits)
        order = second if best is fits[1] else first
        trials = [model.refined(first._replace(rate=rate), 'rate')]
        if model.integrates:
            trials.append(model.refined(first._replace(ramp=rate), 'ramp'))
            if order is second:
                trials.append(model.refined(second._replace(ramp=rate), 'ramp'))
                trials.append(model.refined(second._replace(rate=rate), 'rate'))
        else:
            trials.append(model.refined(second._replace(rate=rate, push=push), 'rate', 'push'))
        found = min(trials, key=lambda fit: fit.residual @ fit.residual)
        if not model.integrates and found.drive.rate < 0.9 * _fastest(model.trace):
            return None  # It was seen to go faster, so the limit stands in for something else.
        clear = found.residual.std() < 0.9 * best.residual.std()
        return found if clear and self._kept(best, found) is found else None


def _fastest(trace: Trace) -> float:
    """Return the highest speed that a joint kept for a fifth of a second."""
    earlier = np.interp(trace.times - 0.2, trace.times, trace.position)
    return float(np.abs(trace.position - earlier)[trace.usable].max()) / 0.2


def peaks(model: Model, drive: Drive) -> tuple[float, float]:
    """Return the largest rate of the drive's output, and of that rate, without the ripple."""
    grid, output = model.grid(drive), model.output(drive)
    span = min(max(model.trace.period, 0.01), 0.05)
    before, now, after = (
        grid.at(output, model.times - drive.delay + shift) for shift in (-span, 0.0, span)
    )
    rate, push = np.abs(after - before) / (2.0 * span), np.abs(after - 2.0 * now + before) / span**2
    return float(rate.max()), float(push.max())
