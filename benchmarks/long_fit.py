"""`identify` on ten minutes of a servo arm, beside decoding the same messages with rosbags."""

from __future__ import annotations

import tempfile
from pathlib import Path

from benchmarks.bag_scale import DECODE, JOINTS, process
from benchmarks.tables import table
from support import bags, commissioning
from support.drawn_machines import Machine, Spec
from support.foreign import waves

_IDENTIFY = """
from lift_control.cli.main import main
assert main(['identify', *sys.argv[1:]]) == 0
"""


def _long_bag(path: Path, spec: Spec, seconds: float) -> None:
    """Write one machine's motion under seven names, each from a later time on."""
    machine, rows, ticks = Machine(spec), [], round(seconds * spec.rate)
    for tick in range(ticks + 500 * len(JOINTS)):
        machine.run_until(tick / spec.rate)
        rows.append((*machine.read(), waves(machine.time)))
        machine.send(rows[-1][2])

    def messages():
        for tick in range(ticks):
            stamp = bags.WALL + round(1e9 * tick / spec.rate)
            q, v, u = zip(*rows[tick : tick + 500 * len(JOINTS) : 500], strict=True)
            yield '/joint_states', stamp, bags.joint_state(stamp, JOINTS, q, v)
            topic, command = commissioning.command_message('array', 'position', JOINTS, list(u))
            yield topic, stamp, command

    bags.write(path, messages())


def main(quick: bool = False) -> str:
    """Return the times and the memory of whole processes."""
    seconds = 20.0 if quick else 600.0
    spec = Spec('position', 500.0, delay=0.008, jitter=0.001, lag=0.02, zeta=0.8, noise=2e-5)
    values = commissioning.first_file(spec) | {'joints': JOINTS}
    values['joint_limits'] = dict.fromkeys(JOINTS, commissioning.limits_of(spec))
    with tempfile.TemporaryDirectory() as name:
        bag, first, output = (Path(name, each) for each in ('bag', 'a.yaml', 'b.yaml'))
        _long_bag(bag, spec, seconds)
        commissioning.save(first, values)
        ours, memory = process(_IDENTIFY, bag, '--config', first, '--output', output)
        assert 'guess' not in output.read_text()
        peer = process(DECODE, bag)[0]
    row = [
        f'{seconds / 60:.3g}',
        f'{peer:.0f}',
        f'{ours:.0f}',
        f'{ours / peer:.1f}',
        f'{memory:.0f}',
    ]
    return table(['Minutes', 'rosbags (s)', 'identify (s)', 'Ratio', 'Peak MB'], [row])


if __name__ == '__main__':
    print(main())
