"""Turn each joint's findings into parameters. What was not measured stays, or becomes cautious."""

from __future__ import annotations

import math
from typing import Any

from lift_control.bags.analyzing.sensor_error import rounded
from lift_control.config.assumptions import GUESS, MEASURED
from lift_control.config.table import PARAMETERS
from lift_control.drafting import guesses
from lift_control.errors import listed
from lift_control.identification.drives import SLIP
from lift_control.identification.forces import FLEX_POSITION, FLEX_VELOCITY
from lift_control.identification.survey import Survey
from lift_control.law.design import AxisDesign, Tuning
from lift_control.law.interfaces.response import response

_LOWER_BOUNDS = ('model.min_drive_lag', 'model.drive_damping', 'model.drive_acceleration')
_ESTIMATES = ('mass', 'inertia', 'length', 'load', 'damping', 'resonance')  # Neither way is safe.
_STALE = 3.0  # The state is stale after this many times the latency.
_NOISY = 0.03  # An error of this share of max_velocity makes a measured velocity suspect.


class Parameters:
    """The values to write, and each one's remark."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._config = survey, survey.config
        self.values: dict[str, Any] = {}
        self.remarks: dict[str, str] = {}
        self.notes: list[str] = []
        self.problems: list[str] = []
        self._latency()
        self._rows = {name: self._row(name) for name in survey.findings}
        self._velocity_source()
        for key in PARAMETERS:
            if any(key in row for row in self._rows.values()):
                self._per_joint(key)
        if self._config['command_interface'] == 'position':
            self._set('model.drive_interpolates', survey.interpolates)

    def _set(self, key: str, value: Any, remark: str = MEASURED) -> None:
        config, default = self._config, PARAMETERS[key].default
        always = key.startswith('uncertainty.') or key == 'model.drive_lag'
        unused = key in ('model.max_drive_damping', 'model.min_drive_lag') and not value
        if always or config.given(key) or not (value == default or unused):
            self.values[key], self.remarks[key] = value, remark

    def _latency(self) -> None:
        config, timing = self._config, self._survey.recording.timing
        least = min(each.transport[0] for each in self._survey.findings.values())
        most = max(0.0, *(each.transport[1] for each in self._survey.findings.values()))
        # At another start, the ticks may fall anywhere between the states.
        self.latency = rounded(most + timing.lateness + timing.oldest, digits=3)
        self._set('uncertainty.latency', self.latency)
        least = rounded(max(0.0, least + timing.youngest), up=False, digits=3)
        self._set('uncertainty.min_latency', min(least, self.latency))
        if config['state_timeout'] < _STALE * self.latency:
            self._set('state_timeout', rounded(_STALE * self.latency), 'well above the latency')

    def _row(self, name: str) -> dict[str, float]:
        survey = self._survey
        row, sensor = dict(survey.findings[name].bounds), survey.sensors[name]
        error = row.get('uncertainty.position', sensor.position or 0.0)
        row['uncertainty.position'] = error + row.pop(FLEX_POSITION, 0.0)
        row['uncertainty.velocity'] = survey.velocities[name].error
        row['state.velocity_filter'] = survey.velocities[name].filter
        if 'uncertainty.jitter' in row:
            row['uncertainty.jitter'] += survey.recording.timing.lateness
        if SLIP in row:
            row['uncertainty.acceleration'] = row.pop(SLIP) / self._slip_time(row)
        return row

    def _slip_time(self, row: dict[str, float]) -> float:
        """Return the error of speed that the law allows a drive for each unit of disturbance."""
        axis = AxisDesign(period=self._config.period, drive_lag=row['model.drive_lag'])
        drive = response(axis, Tuning(damping=(row['model.drive_damping'],) * 2))
        return drive.gain * (self.latency + axis.period + drive.decay)

    def _velocity_source(self) -> None:
        """Estimate every velocity if one is missing, or is worse than an estimate would be."""
        config, survey, reasons = self._config, self._survey, []
        for name, limits in zip(config.joints, config.limits, strict=True):
            if row := self._rows.get(name):
                usual = 0.1 * min(limits.max_acceleration, 2.0 * limits.max_velocity)
                push = max(row['uncertainty.acceleration'], usual)
                estimate = 2.0 * math.sqrt(2.0 * row['uncertainty.position'] * push)
                if config['command_interface'] in ('position', 'velocity'):
                    estimate = 0.0  # A drive closes its own loop, so any lag in ours is cheap.
                if survey.velocities[name].fault:
                    reasons.append(f'{name} {survey.velocities[name].fault}')
                elif row['uncertainty.velocity'] > max(estimate, _NOISY * limits.max_velocity):
                    reasons.append(f'{name} has a noisy measured velocity')
            elif name in survey.sensors and survey.sensors[name].velocity is None:
                reasons.append(f'{name} has no measured velocity')
        estimated = bool(reasons) or config['state.estimate_velocity']
        if reasons and not config['state.estimate_velocity']:
            self._set('state.estimate_velocity', True)
            self.notes.append(f'{reasons[0]}, so state.estimate_velocity is set.')
        if estimated and not survey.recording.timing.stamped:
            self.problems.append('The velocity must be estimated, but the states have no stamps.')
        for row in self._rows.values():
            if estimated:
                row['uncertainty.velocity'] = row['state.velocity_filter'] = 0.0
            row['uncertainty.velocity'] += row.pop(FLEX_VELOCITY, 0.0)

    def _per_joint(self, key: str) -> None:
        config, column = self._config, []
        for index, name in enumerate(config.joints):
            if name not in self._rows:
                column.append(self._cautious(key, index))
            elif key.removeprefix('model.') in _ESTIMATES:
                column.append(float(f'{self._rows[name][key]:.4g}'))
            else:
                value = self._rows[name].get(key, config.per_joint(key)[index])
                column.append(rounded(value, up=key not in _LOWER_BOUNDS, digits=3))
        remark = MEASURED
        guessed = [name for name, each in self._survey.findings.items() if key in each.guessed]
        if others := [*self._survey.unmeasured, *guessed]:
            remark = f'{GUESS} for {listed(others)}'
            remark += f', and {MEASURED} for the rest' * (len(others) < len(config.joints))
        self._set(key, column[0] if len(set(column)) == 1 else column, remark)

    def _cautious(self, key: str, index: int) -> float:
        """Return the file's own value for a joint that was not measured, or else a guess."""
        config, name = self._config, self._config.joints[index]
        interface = config['command_interface']
        value = config.per_joint(key)[index]
        if not config.given(key):
            value = guesses.machine(interface, config.limits[index]).get(key, value)
            if key == 'uncertainty.jitter':
                value = config['uncertainty.latency'] - config['uncertainty.min_latency']
            implied = {'model.max_drive_damping': 'model.drive_damping'}
            if interface == 'position':
                implied['model.min_drive_lag'] = 'model.drive_lag'
            if key in implied and config.given(implied[key]):
                value = config.per_joint(implied[key])[index]
        if sensor := self._survey.sensors.get(name):
            seen = {
                'uncertainty.position': sensor.position,
                'uncertainty.velocity': sensor.velocity,
            }
            value = max(value, rounded(seen.get(key) or 0.0))
        if key == 'model.drive_lag':  # Its own delay may still be as long as the file had it.
            value = rounded(
                value + max(0.0, config['uncertainty.latency'] - self.latency), digits=3
            )
        return float(value)
