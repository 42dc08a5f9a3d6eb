"""`analyze` on long bags, beside decoding the same messages with rosbags."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.quality import LIMITS
from benchmarks.tables import table
from lift_control import Config, Controller
from lift_control.bags.storage.writer import BagWriter
from lift_control.simulation import loop
from lift_control.simulation.rig import Rig
from lift_control.simulation.scenario import Scenario

JOINTS = [f'joint{n}' for n in range(7)]
DECODE = """
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore
store = get_typestore(Stores.ROS2_JAZZY)
with Reader(sys.argv[1]) as reader:
    for connection, _, data in reader.messages():
        store.deserialize_cdr(data, connection.msgtype)
"""
_ANALYZE = """
from lift_control.cli.main import main
assert main(['analyze', *sys.argv[1:]]) == 0
"""
_PEAK = "print(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"


def _write(path: Path, minutes: float, storage: str, records: bool) -> None:
    """Write a simulated run of a few seconds, over and over, with times that run on."""
    values = {'update_rate': 500.0, 'joints': JOINTS, 'joint_limits': dict.fromkeys(JOINTS, LIMITS)}
    config = Config(values | {'uncertainty.position': 1e-4, 'plant.position_noise': 1e-4})
    controller = Controller(config)
    samples = list(loop.run(controller, Rig(config), Scenario(controller)))
    with BagWriter(path, storage) as bag:
        bag.run_configuration(loop.EPOCH, config)
        for tick in range(round(minutes * 60 * 500)):
            sample, stamp = samples[tick % len(samples)], loop.EPOCH + 2_000_000 * tick
            assert sample.measured and sample.step
            bag.joint_state('/joint_states', stamp, JOINTS, *sample.measured, sample.step.command)
            if records:
                record = sample.step.record
                record[2], record[3] = tick, stamp / 1e9  # The sequence and the time.
                bag.array('/lift_controller/admissibility', stamp, record, JOINTS)


def process(script: str, *words: object) -> tuple[float, float]:
    """Return a whole process's seconds, and its peak memory in MB."""
    command = [sys.executable, '-c', f'import sys{script}{_PEAK}', *map(str, words)]
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - start, int(output.split()[-1]) / 1024


def main(quick: bool = False) -> str:
    """Return the times with the bag in the page cache. The largest takes 7 GB of disk."""
    rows = []
    for storage, records in (('mcap', False), ('sqlite3', False), ('mcap', True)):
        for minutes in (0.1,) if quick else (6, 60):
            with tempfile.TemporaryDirectory() as folder:
                bag = Path(folder, 'bag')
                _write(bag, minutes, storage, records)
                rounds = [
                    [
                        process(DECODE, bag),
                        process(_ANALYZE, bag),
                        process(_ANALYZE, bag, '--html', Path(folder, 'report.html')),
                    ]
                    for _ in range(1 if quick else 2)
                ]
            peer, plain, drawn = map(min, zip(*rounds, strict=True))
            kind = f'{storage}, states{" and records" * records}'
            times = [f'{peer[0]:.1f}', f'{plain[0]:.1f}', f'{plain[0] / peer[0]:.2f}']
            memory = f'{max(plain[1], drawn[1]):.0f}'
            rows.append([kind, f'{minutes:g}', *times, f'{drawn[0] / peer[0]:.2f}', memory])
    header = ['Bag', 'Minutes', 'rosbags (s)', 'analyze (s)', 'Ratio', 'With --html', 'Peak MB']
    return table(header, rows)


if __name__ == '__main__':
    print(main())
