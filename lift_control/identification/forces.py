"""Bounds for a joint that is commanded in effort or acceleration."""

from __future__ import annotations

import math

import numpy as np

from lift_control.bags.analyzing.sensor_error import SensorError
from lift_control.bags.storage.cdr import Array
from lift_control.config import Config
from lift_control.identification import jitter
from lift_control.identification.force_fit import Equation, Fit, bent, certainty, even, smoothed
from lift_control.identification.trace import Curves, Finding, MismatchError, Trace
from lift_control.identification.windows import SURE, Windows, covering, regress
from lift_control.identification.written_model import Known, Mechanics, written

FLEX_POSITION, FLEX_VELOCITY = 'flex position', 'flex velocity'  # These add to the sensor's error.
_WIDTHS = (0.012, 0.016, 0.022, 0.03, 0.04)  # Of the smoothing, in s.
_MODE_WIDTHS = (0.004, 0.008, 0.016)
_QUIET = 0.02  # The noise in a smoothed acceleration should be under this share of its peak.
_LEAST_DOUBT = 0.03  # No inertia or friction is known better than this share.
_BRIEF = 0.05  # Seconds. Pushes that cancel within this are a rattle,
_CHEAPER = 0.6  # where that leaves this share of their cost.
_MOST_UNEXPLAINED = 0.5  # Of the acceleration, as a root mean square.


def _noise(width: float, scatter: float, step: float) -> float:
    """Return the deviation that white noise in the position leaves in the acceleration."""
    return scatter * math.sqrt(3.0 * step / (8.0 * math.sqrt(math.pi) * width**5))


def _width(trace: Trace, scatter: float) -> float:
    times, position = even(trace)
    step = float(times[1] - times[0])
    peak = np.percentile(np.abs(smoothed(bent(position, step), 0.03, step)), 98.0)
    quiet = (each for each in _WIDTHS if _noise(each, scatter, step) < _QUIET * peak)
    return max(next(quiet, _WIDTHS[-1]), step)


def _fitted(
    part: Trace, width: float, scatter: float, known: Known | None
) -> tuple[Fit, dict[str, float]]:
    """Return the fit, and the terms of the rigid joint that drive any mode in it."""
    efforts = (known.times, known.efforts) if known else None
    wide = Equation(part, width, scatter, efforts)
    rigid = wide.rigid()
    # A mode shows only with less smoothing. Noise hides it unless there is some.
    widths = sorted({max(0.5 * wide.step, each) for each in _MODE_WIDTHS})
    modes = [Equation(part, each, scatter, efforts).flexible(rigid) for each in widths]
    if not any(modes):
        return wide.lagging(rigid), rigid.terms
    mode = max(filter(None, modes), key=certainty)
    fit = wide.lagging(wide.refined(mode.path, ['delay'], rigid.terms), rigid.terms)
    return fit._replace(terms=fit.terms | {'share': mode.terms['ringing']}), rigid.terms


def measure(
    trace: Trace, config: Config, index: int, sensor: SensorError, known: Known | None
) -> Finding:
    """Raises UnmeasuredError for a joint whose motion does not show its inertia."""
    part = trace.busiest()
    width = _width(part, sensor.scatter)
    fit, rigid = _fitted(part, width, sensor.scatter, known)
    whole = Equation(trace, width, sensor.scatter, (known.times, known.efforts) if known else None)
    held_out = Windows(whole.times, (part.times[0], part.times[-1])).held_out
    columns = whole.columns(fit.path, rigid)
    modelled = columns @ list(fit.terms.values())[: columns.shape[1]]
    residual = whole.acceleration - modelled
    noise = _noise(width, sensor.scatter, whole.step)
    _check(fit, whole, residual, held_out, noise)

    gain, path, sliding = fit.terms['effort'], fit.path, whole.sliding
    friction = max(0.0, -fit.terms['friction'])
    friction *= (friction > SURE * fit.errors['friction']) * (1.0 + _LEAST_DOUBT)
    # At rest or in a reversal, friction may be anything up to its bound.
    loose = residual + fit.terms['friction'] * whole.way
    unexplained = np.where(sliding, residual, loose - loose.clip(-friction, friction)) * whole.seen
    mechanics = _mechanics(fit, whole, columns, sliding & ~held_out, config, index)
    covers = {}
    if known and known.strongest < mechanics.strongest:
        mechanics = mechanics._replace(strongest=known.strongest)
        covers = {'covers_acceleration': known.strongest}
    starting = config.limits[index].max_velocity / mechanics.strongest
    left, widened, rattle = _left_over(unexplained, whole.step, held_out, noise, starting)
    model = written(config, index, mechanics, known)
    bounds = model.values | {
        'uncertainty.acceleration': left + model.error + SURE * fit.errors['friction'],
        'model.friction': friction / gain,
        'model.drive_lag': path.lag
        and (1.0 + _LEAST_DOUBT) * path.lag + min(SURE * fit.errors['lag'], abs(path.delay)),
        'model.resonance': path.mode / math.tau,
    }
    bounds |= {FLEX_VELOCITY: 0.5 * rattle, FLEX_POSITION: rattle * _BRIEF}
    if path.mode:  # Half the ringing after a step of acceleration, as the margins take it twice.
        swing = abs(fit.terms['share']) * mechanics.strongest
        bounds[FLEX_VELOCITY] += 0.5 * swing / path.mode
        bounds[FLEX_POSITION] += swing / path.mode**2
    stray = _stray(whole, fit, modelled, residual)
    shown = whole.seen
    return Finding(
        delay=path.delay + path.lag,
        transport=(path.delay - stray, path.delay + stray),
        bounds=bounds,
        fit={
            'transport': path.delay,
            'lag': path.lag,
            'inertia': mechanics.inertia,
            'load': mechanics.load,
            'damping': mechanics.damping,
            'friction': max(0.0, -fit.terms['friction']) / gain,
            'resonance': path.mode / math.tau or None,
            **covers,
        },
        curves=Curves(
            'acceleration',
            whole.times[shown],
            whole.acceleration[shown],
            np.where(sliding, modelled, np.nan)[shown],
            held_out[shown],
        ),
        widened=['uncertainty.acceleration'] * widened,
        notes=model.notes,
    )


def _left_over(
    unexplained: Array, step: float, held_out: Array, noise: float, starting: float
) -> tuple[float, bool, float]:
    """Return a bound on it, whether that was widened, and the speed of any rattle beside it.

    Knocks across a backlash are hard but cancel, so they cost less as an error of the speed.
    `starting` is the time to full speed, over which a lasting acceleration costs speed.
    """
    whole, widened = covering((np.abs(unexplained) - 2.0 * noise).clip(0.0), held_out, noise)
    lasting = smoothed(unexplained, _BRIEF, step)
    left, wider = covering(np.abs(lasting), held_out, noise)
    rattle = covering(np.abs(step * np.cumsum(unexplained - lasting)), held_out)[0]
    if left * starting + rattle < _CHEAPER * whole * starting:
        return left, wider, rattle
    return whole, widened, 0.0


def _check(fit: Fit, whole: Equation, residual: Array, held_out: Array, noise: float) -> None:
    gain = fit.terms['effort']
    for part in (whole.sliding & held_out, whole.sliding & ~held_out):
        if part.sum() < 20:
            continue
        excess = max(0.0, np.square(residual[part]).mean() - noise**2)
        share = math.sqrt(excess / np.square(whole.acceleration[part]).mean())
        if share > _MOST_UNEXPLAINED or abs(gain) < 5.0 * fit.errors['effort']:
            raise MismatchError(
                f'does not follow these commands: they leave {min(share, 1.0):.0%} of its '
                'acceleration unexplained. Check --commands, command_interface and the order of '
                'joints'
            )
    if gain < 0.0:
        raise MismatchError('accelerates against its commands. Check the signs')


def _mechanics(
    fit: Fit, whole: Equation, columns: Array, fitted: Array, config: Config, index: int
) -> Mechanics:
    terms, errors, limits = fit.terms, fit.errors, config.limits[index]
    gain, position = terms['effort'], whole.position[whole.sliding]
    effort = float(columns[whole.sliding, 0].mean())
    # The load goes with the gain, so its error is that of their sum at the usual effort.
    chosen = columns[fitted]
    chosen[:, 0] -= effort
    left = regress(chosen, whole.acceleration[fitted])[1]
    load_error = Windows(whole.times[fitted]).errors(chosen, left)[1]
    slope = terms['position'] * (abs(terms['position']) > (SURE + 1.0) * errors['position'])
    sine = np.array([np.sin(position)]).T
    loads = -(terms['constant'] + terms['position'] * (position - whole.centre)) / gain
    return Mechanics(
        inertia=1.0 / gain,
        load=-terms['constant'] / gain,
        damping=-terms['velocity'] / gain,
        stiffness=-slope / gain,
        swing=float(regress(sine, loads)[0][0]),
        centre=whole.centre,
        seen=(float(position.min()), float(position.max())),
        strongest=min(limits.max_acceleration, gain * limits.max_effort),
        gain_doubt=max(_LEAST_DOUBT, SURE * errors['effort'] / gain),
        doubt=SURE * (load_error + errors['velocity'] * limits.max_velocity),
    )


def _stray(whole: Equation, fit: Fit, modelled: Array, residual: Array) -> float:
    """Return how far the delay may be from its mean.

    A late effort hardly shows in the position, so half of the delay is taken to vary.
    """
    windows = Windows(whole.times[whole.sliding])
    rate = np.gradient(modelled, whole.step)[whole.sliding]
    slow = jitter.wander(windows, windows.levelled(residual[whole.sliding]), rate).max()
    return max(float(slow), 0.5 * abs(fit.path.delay)) + SURE * fit.errors['delay']
