"""The whole controller process beside an empty node in the stock executor."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmarks.node_rig import JOINTS, awake, bench, cpu_seconds, stolen_seconds
from benchmarks.tables import table
from lift_control import Step
from lift_control.ros.outputs import stamp_of
from support.plants import Mass

EMPTY = 'empty node, stock executor'
CASES: dict[str, dict[str, Any] | None] = {
    EMPTY: None,
    'lift_controller, compiled': {'backend': 'compiled'},
    'lift_controller, python': {'backend': 'python'},
    'lift_controller, compiled, stock executor': {'backend': 'compiled', 'executor': 'stock'},
}


def _taken(subscription: Any, raw: bool = False) -> list[tuple[Any, dict[str, int]]]:
    """Return the waiting messages, each with the time at which its publisher sent it."""
    return list(iter(lambda: subscription.handle.take_message(Float64MultiArray, raw), None))


def measure(settings: dict[str, Any] | None, rate: float, seconds: float) -> list[float]:
    """Return the CPU a tick, the rate, the jitter, and the median and 99th-percentile age."""
    with awake(), bench() as rig:
        states = rig.node.create_publisher(JointState, 'joint_states', 10)
        targets = rig.node.create_publisher(Float64MultiArray, 'lift_controller/reference', 10)
        commands, records = (
            rig.node.create_subscription(Float64MultiArray, f'lift_controller/{name}', print, 1000)
            for name in ('commands', 'admissibility')
        )
        if settings is None:
            process = rig.run(['-m', 'benchmarks.node_empty', str(rate), str(len(JOINTS))])
        else:
            process = rig.start('controller', settings | {'update_rate': rate})
        state, axis, push = JointState(name=JOINTS), Mass(-0.9), 0.0
        sent: list[int] = []
        ages: list[float] = []
        packed: list[bytes] = []  # Decoded afterwards, so that the rig loads each case alike.
        due, start, cpu = time.monotonic(), None, None
        while start is None or due < start + seconds:
            if process.poll() is not None:
                raise RuntimeError((rig.folder / 'log').read_text())
            # A sensor has its own clock, so its phase against the tick drifts through every value.
            due = max(due + 0.99 / rate, time.monotonic())
            time.sleep(max(0.0, due - time.monotonic()))
            axis.move(push, 0.0, 0.99 / rate)
            state.position, state.velocity = [axis.q] * 7, [axis.v] * 7
            state.header.stamp = stamp_of(time.time_ns())
            states.publish(state)
            for message, info in _taken(commands):
                sent.append(info['source_timestamp'])
                push = message.data[1]
                ages += message.data[:1] if settings is None else ()
            packed += [data for data, _ in _taken(records, raw=True)]
            if start is None and sent:
                start = due + 1.5
            elif start is not None and cpu is None and due >= start:
                targets.publish(Float64MultiArray(data=[0.9] * 7))
                sent, ages, packed, cpu = [], [], [], cpu_seconds(process.pid)
        assert cpu is not None
        spent = cpu_seconds(process.pid) - cpu
    ages += [Step(deserialize_message(data, Float64MultiArray).data).age[0] for data in packed]
    gaps = np.diff(sent) / 1e9
    jitter = np.percentile(np.abs(gaps - 1.0 / rate), 99)
    return [spent / len(sent), 1.0 / gaps.mean(), jitter, *np.percentile(ages, (50, 99))]


def main(quick: bool = False) -> str:
    """Return the medians over rounds in which the cases take turns."""
    rounds, seconds = (1, 2.0) if quick else (7, 4.0)
    rows, began, stolen = [], time.monotonic(), stolen_seconds()
    for rate in (200.0, 1000.0):
        runs = [[measure(each, rate, seconds) for each in CASES.values()] for _ in range(rounds)]
        medians = dict(zip(CASES, np.median(runs, axis=0), strict=True))
        jitters = dict(zip(CASES, 1e3 * np.array(runs)[:, :, 2].T, strict=True))
        for name, (cpu, achieved, jitter, age, late_age) in medians.items():
            rows.append(
                [
                    f'{rate:g}',
                    name,
                    f'{1e6 * cpu:.0f}',
                    f'{cpu / medians[EMPTY][0]:.2f}',
                    f'{achieved:.1f}',
                    f'{1e3 * jitter:.2f} ({min(jitters[name]):.2f} to {max(jitters[name]):.2f})',
                    f'{1e3 * age:.2f} / {1e3 * late_age:.2f}',
                ]
            )
    header = ['Hz asked', 'Node', 'CPU a tick (µs)', 'Ratio', 'Hz achieved', 'Jitter, 99% (ms)']
    share = (stolen_seconds() - stolen) / (time.monotonic() - began)
    note = f'The host withheld {share:.0%} of one CPU during these runs.'
    return f'{table([*header, "State age, median / 99% (ms)"], rows)}\n\n{note}'


if __name__ == '__main__':
    print(main())
