"""Our batch decoder, beside `rosbags` filling the same arrays."""

from __future__ import annotations

import time
import timeit

import numpy as np

from benchmarks.tables import table
from lift_control.bags.storage import states
from lift_control.bags.storage.reader import Batch
from support.bags import STORE, WALL, joint_state

MESSAGES = 8192  # A full batch of the reader.


def _ours(batch: Batch) -> np.ndarray:
    return np.array(list(states.decode(states.JOINT_STATE, batch).joints.values()))


def _rosbags(batch: Batch) -> np.ndarray:
    messages = (STORE.deserialize_cdr(data, states.JOINT_STATE) for data in batch.data)
    return np.array([(each.position, each.velocity, each.effort) for each in messages]).T


def _row(joints: int, rounds: int) -> list[str]:
    names, stamps = [f'joint{n}' for n in range(joints)], list(range(WALL, WALL + MESSAGES))
    values = np.random.default_rng(0).normal(size=(MESSAGES, 3, joints))
    messages = (joint_state(t, names, *each) for t, each in zip(stamps, values, strict=True))
    batch = Batch(stamps, [bytes(STORE.serialize_cdr(m, states.JOINT_STATE)) for m in messages])
    assert np.array_equal(_ours(batch), _rosbags(batch))
    timers = [
        timeit.Timer(lambda f=f: f(batch), timer=time.process_time) for f in (_rosbags, _ours)
    ]
    peer, ours = (1e6 * min(each.repeat(rounds, 1)) / MESSAGES for each in timers)
    return [str(joints), f'{peer:.1f}', f'{ours:.2f}', f'{peer / ours:.0f}']


def main(quick: bool = False) -> str:
    """Return the CPU time for each `JointState`."""
    rows = [_row(joints, 1 if quick else 9) for joints in (1, 7)]
    return table(['Joints', 'rosbags (us)', 'Ours (us)', 'Times faster'], rows)


if __name__ == '__main__':
    print(main())
