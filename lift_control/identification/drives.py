"""Bounds for a joint whose drive takes positions or velocities."""

from __future__ import annotations

import math

import numpy as np

from lift_control.bags.analyzing.sensor_error import SensorError
from lift_control.bags.storage.cdr import Array
from lift_control.config import Limits
from lift_control.identification import ripple
from lift_control.identification.drive_fit import (
    LONGEST_DELAY,
    Fit,
    Fitter,
    Model,
    peaks,
)
from lift_control.identification.drive_trial import Trial
from lift_control.identification.trace import Curves, Finding, MismatchError, Trace, UnmeasuredError
from lift_control.identification.windows import ROOM, SURE, Windows, covering, regress

SLIP = 'slip'  # A drive's error in speed, which the latency turns into a parameter.
_LEAST_DOUBT = 0.05  # No lag or damping is known better than this share, as load changes them.
_QUICKEST_LOOP = 0.004  # Seconds. No machine's position loop has less lag.
_LEAST_BAND = 0.5  # Of the sensor's scatter. A narrower dead band is crossed at once.
_NO_OVERSHOOT = 0.95  # A damping ratio.
_CLEARLY = 0.7  # A model that leaves this share of another's residual is better beyond doubt.
_MOST_GAIN_ERROR = 0.3
_MOST_UNEXPLAINED = 0.25  # Of the motion, as a root mean square.
_UNRELATED = 0.7  # With more than this left over, these are not its commands.


class DriveStudy:
    """Raises MismatchError for a joint that does not follow its commands."""

    def __init__(
        self, trace: Trace, interface: str, limits: Limits, sensor: SensorError, period: float
    ) -> None:
        self._limits, self._sensor, self._period = limits, sensor, period
        part = trace.busiest()
        fitter = Fitter(part, interface, sensor.scatter)
        ladder = fitter.ladder(smooth=False)
        band = -float(ladder[-1].coefficients[1])
        self._least_band = _LEAST_BAND * max(sensor.scatter, 1e-4)
        if interface != 'position':
            self._least_band = math.inf
        if band > self._least_band:
            slack = Fitter(part, interface, sensor.scatter, band)
            again = slack.ladder(smooth=False)
            if again[-1].residual.std() < ladder[-1].residual.std():
                fitter, ladder = slack, again
        self._whole = Model(trace, interface, trace.usable, fitter.model.band)
        self._held_out = Windows(self._whole.times, (part.times[0], part.times[-1])).held_out
        self._stepped = self._chosen(ladder)
        self._check(self._stepped)
        quickest, fit = min(_QUICKEST_LOOP, 0.5 * trace.interval), self._stepped.fit
        self._echoes = fit.drive.lag < quickest and fitter.excludes(fit, quickest)
        self._smooth: Trial | None = None
        if interface == 'position' and abs(trace.period / period - 1.0) < 0.1:
            smooth = self._chosen(fitter.ladder(smooth=True))
            fits, windows = (smooth.fit, self._stepped.fit), fitter.model.windows
            better = windows.better(*(fit.residual for fit in fits))
            # Positions that are sampled once a period hardly tell, but velocities may.
            if not better and fits[0].residual.std() < 1.1 * fits[1].residual.std():
                better = ripple.absent(fitter.model, *(fit.drive for fit in fits))
            # On average, jitter spreads each step as interpolation does, but it calms nothing.
            self._smooth = smooth if better and smooth.flutter < 0.25 * period else None

    def findings(self) -> tuple[Finding, Finding | None]:
        """Return the bounds for steps, and those for interpolation if that is seen."""
        smooth = self._finding(self._smooth) if self._smooth else None
        return self._finding(self._stepped), smooth

    def _chosen(self, ladder: list[Fit]) -> Trial:
        trial = Trial(self._whole, ladder[-1], self._held_out, self._sensor)
        drive = trial.drive
        # Jitter also looks like a second, quick pole. Believe only one that is slower than that.
        doubtful = drive.damping and drive.lag / (4.0 * drive.damping**2) < 0.4 * trial.stray
        # So does a dead band, by more than chance. Without overshoot, first order is the safe side.
        banded = -trial.fit.coefficients[1] > self._least_band and drive.damping > _NO_OVERSHOOT
        if doubtful or (banded and ladder[-1].residual.std() > _CLEARLY * ladder[0].residual.std()):
            return Trial(self._whole, ladder[0], self._held_out, self._sensor)
        return trial

    def _check(self, trial: Trial) -> None:
        gain = trial.fit.coefficients[0]
        share = max(
            _unexplained(trial.residual[part], trial.motion[part], self._sensor.scatter)
            for part in (self._held_out, ~self._held_out)
        )
        if _MOST_UNEXPLAINED < share < _UNRELATED and abs(gain - 1.0) < _MOST_GAIN_ERROR:
            raise UnmeasuredError(
                f'follows its commands only roughly: they leave {share:.0%} of its motion '
                'unexplained. It may touch something, or share a drive with another joint'
            )
        if share > _MOST_UNEXPLAINED or trial.drive.delay > 0.95 * LONGEST_DELAY:
            raise MismatchError(
                f'does not follow these commands: they leave {min(share, 1.0):.0%} of its motion '
                'unexplained. Check --commands, command_interface and the order of joints'
            )
        if abs(gain - 1.0) > _MOST_GAIN_ERROR:
            raise MismatchError(
                f'moves {gain:.3g} times as far as it is told to. Check the signs and the units'
            )

    def _finding(self, trial: Trial) -> Finding:
        drive, errors, whole = trial.drive, trial.fit.errors, self._whole
        total = drive.delay + drive.lag + 0.5 * whole.trace.period * drive.smooth
        doubt = min(SURE * errors['delay'], max(drive.lag, whole.trace.interval))
        stray = math.hypot(trial.stray, doubt)
        if whole.integrates:  # Its position shows little of what a single command did.
            stray = max(stray, 0.25 * abs(drive.delay))
        found = Finding(
            delay=total,
            transport=(drive.delay - stray, drive.delay + stray),
            bounds=self._dynamics(trial, doubt),
            fit={
                'transport': drive.delay,
                'lag': drive.lag,
                'damping': drive.damping or None,
                'interpolates': drive.smooth,
                'gain': trial.fit.coefficients[0],
                'jitter': trial.stray,
            },
            curves=self._curves(trial),
            widened=['uncertainty.latency'] * trial.widened,
        )
        (self._slip if whole.integrates else self._sag)(trial, found)
        self._ramp(trial, found)
        if not whole.integrates:
            self._steps(trial, found)
        return found

    def _dynamics(self, trial: Trial, doubt: float) -> dict[str, float]:
        drive, errors = trial.drive, trial.fit.errors
        # What may be delay may as well be lag. Only their sum is known well.
        width = max(_LEAST_DOUBT * drive.lag, min(SURE * errors['lag'] * drive.lag, 2.0 * doubt))
        bounds = {
            'model.drive_lag': drive.lag + width,
            'model.min_drive_lag': drive.lag**2 / (drive.lag + width),
        }
        factor = 1.0 + min(max(_LEAST_DOUBT, SURE * errors.get('damping', 0.0)), 3.0)
        bounds['model.drive_damping'] = drive.damping / factor
        bounds['model.max_drive_damping'] = drive.damping * factor
        return bounds

    def _steps(self, trial: Trial, found: Finding) -> None:
        """Say how a position drive takes uneven steps, which is what costs it speed."""
        bounds, half = found.bounds, 0.5 * self._period
        bounds['uncertainty.jitter'] = 2.0 * trial.flutter
        least, most = bounds['model.min_drive_lag'], bounds['model.drive_lag']
        if trial.drive.smooth:
            return
        if self._echoes:
            bounds |= dict.fromkeys(self._dynamics(trial, 0.0), 0.0)
            found.transport = found.transport[0], found.transport[1] + _QUICKEST_LOOP
            found.warnings.append(
                'is at each setpoint by its next state, as simulated hardware is. So max_velocity '
                'bounds its setpoints, and only quicker states can show its speed between them'
            )
        elif most > 2.0 * least:
            bounds['model.min_drive_lag'] = max(least, min(half, most))
            found.guessed.append('model.min_drive_lag')
            found.warnings.append(
                'moved too smoothly to tell its lag from its delay, so model.min_drive_lag is a '
                'guess. `lift-control exercise` has the starts and stops that show it'
            )

    def _curves(self, trial: Trial) -> Curves:
        whole = self._whole
        if whole.integrates:
            return Curves(
                'position', whole.times, whole.position, whole.position - trial.residual,
                self._held_out,
            )  # fmt: skip
        return Curves('position', whole.times, whole.position, trial.output, self._held_out)

    def _sag(self, trial: Trial, found: Finding) -> None:
        """Cover how far from its setpoint a slow joint is: sag, dead band and the sensor."""
        speed, position, limits = np.abs(trial.speed), self._whole.position, self._limits
        slow = speed <= max(0.05 * speed.max(), np.percentile(speed, 10.0))
        offsets = (np.abs(position - trial.output) - speed * trial.stray) * slow
        bound, widened = covering(offsets, self._held_out, self._sensor.position or 0.0)
        errors, band = position - trial.output, abs(trial.fit.coefficients[1])
        columns = np.column_stack([trial.columns, np.ones(len(errors)), trial.speed])
        (slope, *_), left = regress(columns, errors)
        unseen = max(position.min() - limits.min_position, limits.max_position - position.max())
        # A sag that grows with the position is gravity's, and so has turned within two radians.
        if abs(slope) > SURE * self._whole.windows.errors(columns, left)[0]:
            bound += abs(slope) * min(max(unseen, 0.0), 2.0)
        assert trial.remainder
        scale = max(1.0, limits.max_velocity / speed.max())
        # The margins take each of these twice.
        bound += 0.5 * ROOM * (scale - 1.0) * np.abs(trial.remainder.position[slow]).max()
        faster = (np.sign(trial.speed) * trial.remainder.speed)[speed > 0.5 * speed.max()].max()
        found.bounds |= {'uncertainty.position': bound, SLIP: 0.5 * ROOM * scale * max(faster, 0.0)}
        found.fit |= {'sag': float(np.mean(errors[slow])), 'dead_band': band}
        found.widened += ['uncertainty.position'] * widened

    def _slip(self, trial: Trial, found: Finding) -> None:
        """Cover a wrong gain, a dead band, a drift, and what the model leaves over."""
        windows, times = self._whole.windows, self._whole.times
        gain, band, drift = trial.fit.coefficients
        offsets = windows.levelled(times)
        spread = windows.sums(offsets * offsets).clip(1e-300)
        slopes = np.abs(windows.sums(offsets * trial.residual)) / spread
        long = spread > 0.25 * np.median(spread)
        left, widened = covering((slopes * long)[windows.index], self._held_out)
        speeds = np.array([0.0, self._limits.max_velocity])
        steady = np.abs((gain - 1.0) * speeds + band).max() + abs(drift)
        found.bounds[SLIP] = ROOM * float(steady) + left
        found.fit |= {'dead_band': abs(band), 'drift': drift}
        found.widened += ['uncertainty.acceleration'] * widened

    def _ramp(self, trial: Trial, found: Finding) -> None:
        drive, limits, integrates = trial.drive, self._limits, self._whole.integrates
        rate, push = peaks(self._whole, drive)
        seen = rate if integrates else push
        name = ('ramp' if drive.ramp < drive.rate else 'rate') if integrates else 'push'
        own = getattr(drive, name)
        if own < math.inf:
            own /= 1.0 + min(max(_LEAST_DOUBT, SURE * trial.fit.errors[name]), 1.0)
            found.bounds['model.drive_acceleration'] = min(own, seen)
            found.fit['ramp'] = getattr(drive, name)
        elif integrates:
            found.bounds['model.drive_acceleration'] = seen
        if own == math.inf and seen < 0.7 * limits.max_acceleration < math.inf:
            held = 'so model.drive_acceleration keeps it to that' if integrates else 'and no more'
            found.notes.append(
                f'was seen to accelerate at up to {seen:.3g}, {held}. The bag cannot show whether '
                f"the drive's own ramp allows max_acceleration, {limits.max_acceleration:g}"
            )
        if not integrates and drive.rate < limits.max_velocity:
            share = np.mean(np.abs(trial.speed) > 0.98 * drive.rate)
            if share > 0.02:
                found.fit['top_speed'] = drive.rate
                found.warnings.append(
                    f'does not pass a speed of {drive.rate:.3g}. Lower its max_velocity to under '
                    'that, or it will be halted for falling behind'
                )


def _unexplained(residual: Array, motion: Array, scatter: float) -> float:
    if not len(residual):
        return 0.0
    excess = max(0.0, float(np.square(residual).mean()) - 4.0 * scatter**2)
    return math.sqrt(excess / max(float(np.square(motion).mean()), 1e-300))
