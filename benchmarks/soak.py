"""Both nodes on wall time for ten minutes, with targets past the limits."""

from __future__ import annotations

import json
import random
import time

from std_msgs.msg import Float64MultiArray

from benchmarks.node_rig import JOINTS, bench, resident_megabytes
from benchmarks.tables import table
from lift_control.ros import processes

SETTINGS = {
    'update_rate': 200.0,
    'state_timeout': 0.5,
    'uncertainty': {'latency': 0.08, 'position': 2e-4, 'velocity': 5e-3, 'acceleration': 0.5},
    'plant': {'position_noise': 2e-4, 'velocity_noise': 5e-3, 'load': 0.5, 'jitter': 0.005},
}


def main(quick: bool = False) -> str:
    """Return the controller's memory over time, and the plant's closest approaches."""
    seconds, generator, memory = 20 if quick else 600, random.Random(0), []
    with bench() as rig:
        report = rig.folder / 'margins.json'
        plant = rig.start('plant', SETTINGS | {'plant.report': str(report)})
        controller = rig.start('controller', SETTINGS)
        targets = rig.node.create_publisher(Float64MultiArray, 'lift_controller/reference', 10)
        while not targets.get_subscription_count() and controller.poll() is None:
            time.sleep(0.1)
        for _ in range(seconds // 2):
            targets.publish(Float64MultiArray(data=[generator.uniform(-3, 3) for _ in JOINTS]))
            time.sleep(2.0)
            memory.append(resident_megabytes(controller.pid))
        processes.stop(controller)
        processes.stop(plant)
        found = json.loads(report.read_text()).values()
    margins = [(key, value) for joint in found for key, value in joint.items()]
    header = ['Seconds', 'MB at a tenth', 'MB at half', 'MB at the end', 'Violations']
    row = [str(seconds), *(f'{memory[i]:.1f}' for i in (len(memory) // 10, len(memory) // 2, -1))]
    row.append(str(sum(value < 0.0 for _, value in margins)))
    for limit in ('position', 'velocity'):
        header.append(f'Closest to a {limit} limit')
        row.append(f'{min(value for key, value in margins if key.endswith(limit)):.4f}')
    return table(header, [row])


if __name__ == '__main__':
    print(main())
