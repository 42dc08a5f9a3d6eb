"""One run of a node, ours or the empty one, in a loop with a sensor on wall time."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from typing import Any

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmarks.node_rig import JOINTS, bench, cpu_seconds, resident_megabytes
from lift_control import Step
from lift_control.ros.outputs import stamp_of
from support.client import trajectory
from support.paths import sampled
from support.plants import Mass

EMPTY = 'empty node, stock executor'
Settings = dict[str, Any] | None  # None is the empty node.
_WARM_UP = 0.5
# The benchmark's own stalls must not halt the node, which would then have less to do.
_PATIENT = {'state_timeout': 1.0, 'uncertainty.latency': 0.04}


@dataclass
class Run:
    """What was measured. All but `start` is from after the warm-up."""

    start: float = math.nan  # Seconds from starting the process to its first command.
    cpu: float = math.nan
    megabytes: float = math.nan
    sent: list[float] = field(default_factory=list)  # When each command was published.
    delays: list[float] = field(default_factory=list)  # From the stamp of its state to then.
    latencies: list[float] = field(default_factory=list)  # What uncertainty.latency must cover.


def _taken(subscription: Any, raw: bool = False) -> list[tuple[Any, float]]:
    """Return the waiting messages, each with the time at which its publisher sent it."""
    taken = iter(lambda: subscription.handle.take_message(Float64MultiArray, raw), None)
    return [(message, info['source_timestamp'] / 1e9) for message, info in taken]


def _sway(seconds: float) -> Any:
    """Return a trajectory with a point each 0.1 s, as MoveIt's have."""
    points = sampled(lambda t: [-0.4 - 0.5 * math.cos(t)] * 7, seconds, round(10 * seconds) + 1)
    return trajectory(JOINTS, points)


def measure(settings: Settings, rate: float, seconds: float, goal: bool = False) -> Run:
    """Drive seven axes toward a target, or along a goal of the action."""
    with bench() as rig:
        states = rig.node.create_publisher(JointState, 'joint_states', 10)
        targets = rig.node.create_publisher(Float64MultiArray, 'lift_controller/reference', 10)
        commands, records = (
            rig.node.create_subscription(Float64MultiArray, f'lift_controller/{name}', print, 1000)
            for name in ('commands', 'admissibility')
        )
        run, launched = Run(), time.time()
        if settings is None:
            process = rig.run(['-m', 'benchmarks.node_empty', str(rate), str(len(JOINTS))])
        else:
            process = rig.start('controller', _PATIENT | settings | {'update_rate': rate})
        client, kind = rig.action() if goal else (None, None)
        request = kind(trajectory=_sway(seconds + 1.0)) if goal else None
        state, axis, push = JointState(name=JOINTS), Mass(-0.9), 0.0
        sent: list[tuple[Any, float]] = []
        packed: list[tuple[bytes, float]] = []  # Decoded afterwards, to load each case alike.
        due, start, cpu = time.monotonic(), math.inf, None
        while due < start + seconds:
            if process.poll() is not None:
                raise RuntimeError((rig.folder / 'log').read_text())
            # A sensor has its own clock, so its phase against a timer drifts through every value.
            before, due = due, max(due + 0.99 / rate, time.monotonic())
            time.sleep(max(0.0, due - time.monotonic()))
            sent += _taken(commands)
            packed += _taken(records, raw=True)
            push = sent[-1][0].data[1] if sent else push
            axis.move(push, 0.0, due - before)
            state.position, state.velocity = [axis.q] * 7, [axis.v] * 7
            state.header.stamp = stamp_of(time.time_ns())
            states.publish(state)
            if start == math.inf and sent:
                start, run.start = due + _WARM_UP, sent[0][1] - launched
            elif cpu is None and due >= start:
                if client:
                    client.send_goal_async(request)
                else:
                    targets.publish(Float64MultiArray(data=[0.9] * 7))
                sent, packed, cpu = [], [], cpu_seconds(process.pid)
        assert cpu is not None
        run.cpu, run.megabytes = cpu_seconds(process.pid) - cpu, resident_megabytes(process.pid)
        log = (rig.folder / 'log').read_text()
    run.sent = [when for _, when in sent]
    if settings is None:
        run.delays = [message.data[0] for message, _ in sent]
    for data, when in packed:  # A record is published just after its command.
        step = Step(deserialize_message(data, Float64MultiArray).data)
        run.delays.append(when - step.time + step.age[0])
        run.latencies.append(when - step.time + step.latency)
    if packed and (step.request, step.halt) != (0, 'none'):
        raise RuntimeError(f'The node did not follow its reference.\n{log}')
    return run
