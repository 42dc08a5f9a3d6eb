"""Both nodes on wall time for ten minutes, with goals and targets that pass the limits."""

from __future__ import annotations

import json
import random
import time
from collections import Counter
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus
from std_msgs.msg import Float64MultiArray

from benchmarks.node_rig import JOINTS, bench, resident_megabytes
from benchmarks.tables import table
from lift_control.ros import processes
from lift_control.supervision.trajectory import Point
from support.client import trajectory

SETTINGS = {
    'update_rate': 200.0,
    'state_timeout': 0.5,
    'uncertainty': {'latency': 0.08, 'position': 2e-4, 'velocity': 5e-3, 'acceleration': 0.5},
    'plant': {'position_noise': 2e-4, 'velocity_noise': 5e-3, 'load': 0.5, 'jitter': 0.005},
}
# What becomes of a goal, and the status that is right for that.
ENDS = {
    'finished': GoalStatus.STATUS_SUCCEEDED,
    'out of range': GoalStatus.STATUS_ABORTED,
    'canceled': GoalStatus.STATUS_CANCELED,
    'preempted': GoalStatus.STATUS_ABORTED,
}


def _path(draw: random.Random, leaves: bool) -> Any:
    """Return two legs that are too fast, in 100 points."""
    middle, end = ([draw.uniform(-0.8, 0.8) for _ in JOINTS] for _ in range(2))
    end[0] = draw.choice([-2.0, 2.0]) if leaves else end[0]
    points = [
        Point(0.5 + i / 200, [a + (b - a) * i / 99 for a, b in zip(middle, end, strict=True)])
        for i in range(100)
    ]
    return trajectory(JOINTS, points)


def main(quick: bool = False) -> str:
    """Return how the goals ended, the controller's memory, and the plant's closest approaches."""
    seconds, draw, memory, right = 30 if quick else 600, random.Random(0), [], Counter[bool]()
    with bench() as rig:

        def answer(future: Any) -> Any:
            rclpy.spin_until_future_complete(rig.node, future, timeout_sec=60.0)
            if not future.done():
                raise RuntimeError(
                    f'The action gave no answer.\n{(rig.folder / "log").read_text()}'
                )
            return future.result()

        report = rig.folder / 'margins.json'
        plant = rig.start('plant', SETTINGS | {'plant.report': str(report)})
        controller = rig.start('controller', SETTINGS)
        targets = rig.node.create_publisher(Float64MultiArray, 'lift_controller/reference', 10)
        client, kind = rig.action()
        time.sleep(5.0)  # For all three to find each other.
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            end = list(ENDS)[right.total() % len(ENDS)]
            handle = answer(client.send_goal_async(kind(trajectory=_path(draw, 'range' in end))))
            if not handle.accepted:
                raise RuntimeError(f'A goal was rejected.\n{(rig.folder / "log").read_text()}')
            if end == 'canceled':
                time.sleep(0.5)
                answer(handle.cancel_goal_async())
            elif end == 'preempted':
                time.sleep(0.5)
                targets.publish(Float64MultiArray(data=[draw.uniform(-3, 3) for _ in JOINTS]))
                time.sleep(2.0)
            right[answer(handle.get_result_async()).status == ENDS[end]] += 1
            memory.append(resident_megabytes(controller.pid))
        processes.stop(controller)
        processes.stop(plant)
        found = json.loads(report.read_text()).values()
    margins = [(key, value) for joint in found for key, value in joint.items()]
    header = ['Seconds', 'Goals', 'Ended wrongly', 'MB at a tenth, half, the end', 'Violations']
    sizes = ', '.join(f'{memory[i]:.1f}' for i in (len(memory) // 10, len(memory) // 2, -1))
    row = [str(seconds), str(right.total()), str(right[False]), sizes]
    row.append(str(sum(value < 0.0 for _, value in margins)))
    for limit in ('position', 'velocity'):
        header.append(f'Closest to a {limit} limit')
        row.append(f'{min(value for key, value in margins if key.endswith(limit)):.4f}')
    return table(header, [row])
