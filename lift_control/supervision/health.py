"""Watch the guarantee's assumptions, and say in words how the loop is doing."""

from __future__ import annotations

import math
import operator
import string
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from lift_control.controller.step import Step
from lift_control.law.codes import DRIVE, RECOVERING, TIME_TOLERANCE, TRACK
from lift_control.record import COLUMNS, PLACES
from lift_control.supervision.paths.follower import Run
from lift_control.supervision.supervisor import Supervisor

OK, WARN, ERROR = 0, 1, 2
_LINGER = {WARN: 2.0, ERROR: 0.25}  # Seconds that a finding outlasts its cause, so none flickers.
_MILD_CAUSES = {'none', 'stale', 'moved'}  # Nothing is wrong with the machine now.
_LONG_WAIT = 1.0  # Seconds. A trajectory that starts sooner is not worth a warning.
_OVERRUN = 1.5  # Periods between ticks.
_JOINT_WORDS = (
    '{mode}, bound by {binding}; at {position:.6g} moving {velocity:.4g} toward {goal:.6g}; '
    'command {command:.6g}; margins {lower_margin:.4g} below, {upper_margin:.4g} above, '
    '{velocity_margin:.4g} in speed; F1 {F1:.4f}, F2 {F2:.4f}, rho1 {rho1:.4f}, rho2 {rho2:.4f}, '
    'Lyapunov {lyapunov:.3g}; load {load:.3g}, residual {residual:.3g}'
)
# A tick reads its record directly, which is several times quicker than a step's attributes.
_TICK = operator.itemgetter(*(PLACES[name] for name in ('latency', 'elapsed', 'stale', 'halt')))
_JOINTS = operator.itemgetter(
    *(COLUMNS[name] for name in ('age', 'mode', 'binding', 'residual', 'softening', 'hurried'))
)
_JOINT_FIELDS = [field for _, field, *_ in string.Formatter().parse(_JOINT_WORDS) if field]


class Finding(NamedTuple):
    """Something to report until a given time."""

    level: int
    text: str
    size: float
    until: float


def worst_level(findings: Iterable[Finding]) -> int:
    """Return OK, WARN or ERROR."""
    return max((finding.level for finding in findings), default=OK)


class Health:
    """The diagnostics of one activation. `time` is any clock that runs forwards."""

    def __init__(self, supervisor: Supervisor, topics: Mapping[str, str]) -> None:
        """`topics` names where the position and the velocity come from."""
        self._supervisor, self._topics = supervisor, topics
        self._findings: dict[str, Finding] = {}
        self._rejected: Counter[str] = Counter()
        self._ticks = self._overruns = 0
        self._latency = self._age = self._seconds = self._halted = 0.0
        self._reference: object = None
        study = supervisor.controller.design.study
        if study and study.unmet_assumptions:
            self._findings['law'] = Finding(WARN, study.warning, 0.0, math.inf)
        self._note_missing_state(math.inf)

    @property
    def quiet(self) -> bool:
        """Tell, at little cost, that there is nothing to find."""
        return not (self._findings or self._halted or self._supervisor.latched)

    def reject(self, topic: str, reason: str, time: float) -> None:
        """Count a rejected message."""
        self._rejected[topic] += 1
        self._note(f'rejected {topic}', WARN, f'Rejected a message on {topic}. {reason}', time)

    def note_failure(self, error: Exception, time: float) -> None:
        """Report a tick that gave no command."""
        self._note('failure', ERROR, f'No command: {type(error).__name__}: {error}', time)

    def note_stopped_clock(self, time: float) -> None:
        """Report that the axes are being stopped for want of a clock."""
        self._note('clock', ERROR, 'ROS time stands still: stopping. Check /clock.', time)

    def note_missing_clock(self, time: float) -> None:
        """Report that simulated time has not begun."""
        text = 'Waiting for /clock. Start the simulator, or set use_sim_time to false.'
        self._note('no clock', WARN, text, time)

    def note_unheard(self, topic: str, time: float) -> None:
        """Report that the commands go nowhere."""
        text = f'Nothing subscribes to {topic}. Start the drive, or correct the name in commands:=.'
        self._note('unheard', WARN, text, time)

    def note_wrong_type(self, topic: str, kind: str, right: str, time: float) -> None:
        """Report a publisher whose messages can never arrive."""
        text = f'{topic} has a publisher of {kind}, which it does not take. Send that to {right}.'
        self._note(f'type {topic}', WARN, text, time)

    def observe(self, step: Step | None, time: float) -> None:
        """Take in one tick."""
        supervisor = self._supervisor
        if supervisor.step is None:
            self._note_missing_state(time)
        if step is None:
            return
        self._findings.pop('waiting', None)
        latency, elapsed, stale, self._halted = _TICK(step.record)
        ages, modes, bindings, residuals, softenings, hurried = _JOINTS(step.record)
        self._ticks, self._seconds = self._ticks + 1, self._seconds + elapsed
        self._overruns += elapsed > _OVERRUN * supervisor.controller.period
        if latency > self._latency:
            self._latency = latency
        if (age := max(ages)) > self._age:
            self._age = age
        declared = supervisor.config['uncertainty.latency']
        if stale:
            self._note_missing_state(time)
        elif latency > declared + TIME_TOLERANCE:
            text = (
                f'Latency reached {1e3 * latency:.1f} ms, {1e3 * (latency - declared):.1f} ms over '
                f'uncertainty.latency ({1e3 * declared:g} ms).'
            )
            self._note('latency', WARN, text, time, latency)
        if RECOVERING in modes or (
            self._halted and min(*step.lower_margin, *step.upper_margin) < 0.0
        ):
            self._note_lost(step, time)
        if DRIVE in bindings:
            name = supervisor.config.joints[step.binding.index('drive')]
            self._note('drive', WARN, f'The drive of {name} lags or is blocked.', time)
        if any(residuals):
            self._note_residuals(step, time)
        if max(softenings) > 1.0 or any(hurried):
            self._note_adaptations(step, time)
        if run := supervisor.run:
            self._note_run(run, time)
        if supervisor.controller.engine.keeper:
            self._note_workspace(step, time)
        study = supervisor.controller.design.study
        if study and step.request == TRACK and supervisor.reference is not self._reference:
            self._reference = supervisor.reference
            if unmet := study.unmet_conditions(step):
                self._note('paper', WARN, f"The paper's conditions fail: {'; '.join(unmet)}.", time)

    def findings(self, time: float) -> dict[str, Finding]:
        """Return what is wrong at present, by subject."""
        step = self._supervisor.step
        self._findings.pop('halt', None)
        if step and step.halt != 'none' and not step.stale:
            level = WARN if set(step.cause) <= _MILD_CAUSES and step.halt != 'release' else ERROR
            self._note('halt', level, self._supervisor.controller.explain(step), time)
        if self._supervisor.latched and not (step and step.halt == 'release'):
            self._note('stop', WARN, 'Stopped until the release service is called.', time)
        else:
            self._findings.pop('stop', None)
        if self._findings:
            self._findings = {key: f for key, f in self._findings.items() if f.until > time}
        return self._findings

    def report(self, time: float) -> tuple[int, str, dict[str, str]]:
        """Return the level, the message, and the values since the previous report."""
        supervisor, step = self._supervisor, self._supervisor.step
        findings = sorted(self.findings(time).values(), reverse=True)
        words = [finding.text for finding in findings]
        values = {
            'rate': f'{self._ticks / self._seconds if self._seconds else 0.0:.1f}',
            'overruns': str(self._overruns),
            'state_age': f'{self._age:.6f}',
            'latency': f'{self._latency:.6f}',
            'age_from': 'receipt' if supervisor.states.stamps_ignored else 'stamps',
            'rejected': str(self._rejected.total()),
            **{f'rejected {topic}': str(count) for topic, count in self._rejected.items()},
        }
        self._ticks, self._seconds, self._latency, self._age = 0, 0.0, 0.0, 0.0
        if (run := supervisor.run) and not run.ended:
            values['trajectory_delay'] = f'{max(0.0, run.due - run.time):.3f}'
        if step:
            rows = zip(*(getattr(step, field) for field in _JOINT_FIELDS), strict=True)
            for name, row in zip(supervisor.config.joints, rows, strict=True):
                fields = dict(zip(_JOINT_FIELDS, row, strict=True))
                values[f'joint {name}'] = _JOINT_WORDS.format_map(fields)
            if (keeper := supervisor.controller.engine.keeper) and keeper.nearest(step):
                values['workspace_distance'] = f'{step.distance:.6f}'
                values['workspace_nearest'] = keeper.nearest(step)
            words = words or [f'Inside all limits: {", ".join(sorted(set(step.mode)))}.']
        return worst_level(findings), ' '.join(words), values

    def _note(self, key: str, level: int, text: str, time: float, size: float = 0.0) -> None:
        """Record a finding, unless a larger one of the same kind still stands."""
        standing = self._findings.get(key)
        if standing is None or standing.until <= time or size >= standing.size:
            self._findings[key] = Finding(level, text, size, time + _LINGER[level])

    def _note_missing_state(self, time: float) -> None:
        supervisor = self._supervisor
        states, timeout = supervisor.states, supervisor.config['state_timeout']
        older = min(states.position_time) <= min(states.velocity_time)
        topic = self._topics['position' if older else 'velocity']
        ages = states.ages(supervisor.time if math.isfinite(supervisor.time) else 0.0)
        pairs = zip(supervisor.config.joints, ages, strict=True)
        names = ', '.join(name for name, age in pairs if age > timeout)
        if max(ages) == math.inf:
            self._note('waiting', WARN, f'Waiting for the state of {names} on {topic}.', math.inf)
            return
        self._findings.pop('waiting', None)
        text = f'The state of {names} on {topic} is stale: {max(ages):.3f} s old, and '
        text += f'state_timeout is {timeout:g} s. '
        if any(states.fresh) and supervisor.step is None:
            text += 'Messages do arrive: synchronise the clocks, or set state.use_stamps to false.'
        else:
            text += 'Stopping.'
        self._note('state', ERROR, text, time)

    def _note_run(self, run: Run, time: float) -> None:
        joints = self._supervisor.config.joints
        if run.waiting > _LONG_WAIT:
            text = f'Waiting: by its stamp, the trajectory starts in {run.waiting:.1f} s.'
            self._note('start', WARN, text, time)
        if run.exit:
            self._note('exit', WARN, run.exit.words(joints), time)
        if run.behind is not None and not run.ended:
            text = f'{joints[run.behind]} falls behind its path, so the trajectory is slowed.'
            self._note('behind', WARN, text, time)

    def _note_workspace(self, step: Step, time: float) -> None:
        keeper = self._supervisor.controller.engine.keeper
        if keeper and (text := keeper.exposure(step)):
            self._note('workspace', ERROR if keeper.violated(step) else WARN, text, time)
        if keeper and (text := keeper.stuck(step)):
            self._note('stuck', WARN, text, time)

    def _note_lost(self, step: Step, time: float) -> None:
        causes = []
        for index, name in enumerate(self._supervisor.config.joints):
            beyond = -min(step.lower_margin[index], step.upper_margin[index])
            if step.mode[index] == 'recovering' or beyond > 0.0:
                if beyond >= 0.0:
                    causes.append(f'{name} is {beyond:.4g} outside its range')
                elif step.velocity_margin[index] <= 0.0:
                    causes.append(f'{name} is {-step.velocity_margin[index]:.4g} over max_velocity')
                else:
                    causes.append(f'{name} cannot be sure to stop within its margins')
        then = ' Recovering.' if 'recovering' in step.mode else ''
        self._note('lost', ERROR, f'The guarantee is lost: {"; ".join(causes)}.{then}', time)

    def _note_adaptations(self, step: Step, time: float) -> None:
        joints = self._supervisor.config.joints
        for name, softening, hurried in zip(joints, step.softening, step.hurried, strict=True):
            if softening > 1.0:
                text = (
                    f'Oscillation of {name}: its gains are now {softening:.2g} times softer. Check '
                    'uncertainty.latency and model.drive_lag, or declare model.resonance.'
                )
                self._note(f'oscillation {name}', WARN, text, time)
            if hurried:
                text = (
                    f'The drive of {name} is quicker than declared, and hurries after each '
                    'setpoint, so its speed is halved. Declare model.min_drive_lag.'
                )
                self._note(f'hurried {name}', WARN, text, time)

    def _note_residuals(self, step: Step, time: float) -> None:
        controller = self._supervisor.controller
        for index, (axis, residual) in enumerate(
            zip(controller.design.axes, step.residual, strict=True)
        ):
            excess = residual - axis.disturbance - axis.drag
            if excess > 1e-6 * axis.reach:
                name = controller.joints[index]
                bound = controller.config.per_joint('uncertainty.acceleration')[index]
                if axis.dynamic:
                    text = (
                        f'The model residual of {name} is at least {bound + excess:.3g}, '
                        f'{excess:.3g} over uncertainty.acceleration ({bound:g}).'
                    )
                else:
                    text = (
                        f'The model residual of {name} is a speed of at least {residual:.3g}, '
                        f'{excess:.3g} more than uncertainty and model.drive_lag allow.'
                    )
                self._note(f'residual {name}', WARN, text, time, excess)
