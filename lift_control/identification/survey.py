"""Measure every joint of a recording, and name those that it cannot show."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from lift_control.bags.analyzing.sensor_error import SensorError, sensor_error
from lift_control.config import Config
from lift_control.identification import forces, written_model
from lift_control.identification.contact import without_contact
from lift_control.identification.drives import DriveStudy
from lift_control.identification.recording import Recording
from lift_control.identification.trace import Finding, MismatchError, Trace, UnmeasuredError
from lift_control.identification.velocity_sensor import VelocitySensor, velocity_sensor
from lift_control.identification.windows import Windows

_LEAST_TRAVEL = 10.0  # In errors of the sensor.
_LEAST_SHARE = 1e-3  # Of the range, or of one rad or m.
_FEWEST_WINDOWS = 4, 2  # With motion in them: to fit, and to check on.


class Survey:
    """Each joint is in `findings` or in `unmeasured`."""

    def __init__(
        self,
        recording: Recording,
        config: Config,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self.recording, self.config = recording, config
        self.sensors: dict[str, SensorError] = {}
        self.velocities: dict[str, VelocitySensor] = {}
        self.findings: dict[str, Finding] = {}
        self.unmeasured: dict[str, str] = {}  # The reason for each.
        self.contacts: dict[str, float] = {}  # The seconds for which a joint was held back.
        self.mismatched: list[str] = []  # Those of them that moved, but not as commanded.
        self._smooth: dict[str, Finding] = {}  # Of the drives that interpolate.
        self._known = written_model.known_efforts(config, recording.traces)
        for index, name in enumerate(config.joints):
            if progress:
                progress(index, len(config.joints))
            try:
                self._measure(index, name)
            except UnmeasuredError as error:
                self.unmeasured[name] = str(error)
                self.mismatched += [name] * isinstance(error, MismatchError)
        # One flag stands for all joints, so all must have shown it.
        self.interpolates = len(self._smooth) == len(config.joints)
        if self.interpolates:
            self.findings = self._smooth

    def _measure(self, index: int, name: str) -> None:
        config, trace = self.config, self.recording.traces.get(name)
        if trace is None:
            raise UnmeasuredError('has no states or no commands in the bag')
        limits, interface = config.limits[index], config['command_interface']
        sensor = self.sensors[name] = sensor_error(trace.times, trace.position, trace.velocity)
        width, held = limits.max_position - limits.min_position, 0.0
        if interface == 'position':
            trace, held = without_contact(trace, width)
        least = _LEAST_SHARE * min(1.0, width)
        _check_motion(trace, max(least, _LEAST_TRAVEL * (sensor.position or math.inf)), interface)
        if interface in ('position', 'velocity'):
            study = DriveStudy(trace, interface, limits, sensor, config.period)
            self.findings[name], smooth = study.findings()
            self._smooth |= {name: smooth} if smooth else {}
        else:
            known = self._known.get(name)
            self.findings[name] = forces.measure(trace, config, index, sensor, known)
        if held:
            self.contacts[name] = held
        self.velocities[name] = velocity_sensor(trace, sensor.velocity, limits)


def _check_motion(trace: Trace, least: float, interface: str) -> None:
    times, position = trace.times[trace.usable], trace.position[trace.usable]
    if np.ptp(position) < least:
        told = np.ptp(trace.commands)
        if interface == 'velocity':
            told = np.ptp(
                np.cumsum(trace.commands[:-1] * np.diff(trace.command_times).clip(0, 0.25))
            )
        if interface in ('position', 'velocity') and told > 10.0 * least:
            raise MismatchError(
                f'moved by {np.ptp(position):.2g} when it was told to move by {told:.2g}. Check '
                'that its drive is on, and the order of joints'
            )
        raise UnmeasuredError(f'barely moved (by {np.ptp(position):.2g})')
    if not np.ptp(trace.commands):
        raise UnmeasuredError('had only one command')
    part = trace.busiest()
    windows = Windows(times, (part.times[0], part.times[-1]))
    moving = windows.sums(np.abs(windows.levelled(position)) > 0.1 * least) > 0.2 * windows.sizes
    held_out = windows.sums(windows.held_out) > 0
    counts = (moving & ~held_out).sum(), (moving & held_out).sum()
    if counts[0] < _FEWEST_WINDOWS[0] or counts[1] < _FEWEST_WINDOWS[1]:
        raise UnmeasuredError('moved too briefly, or has too few states, to fit and check a model')
