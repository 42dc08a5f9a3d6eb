"""A recorded motion, to use as a reference."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from lift_control.bags.storage import states
from lift_control.bags.storage.clock import Clock
from lift_control.bags.storage.reader import Bag
from lift_control.bags.storage.topic_choice import joints_on, state_topic
from lift_control.errors import BagError
from lift_control.supervision.states import nearest_turn


def read_motion(
    bag: Bag, joints: Sequence[str], name: str | None = None
) -> Iterator[tuple[float, list[float]]]:
    """Yield the joints' positions at rising times, from when all of them are known."""
    topic, clock = state_topic(bag, name, joints), Clock()
    latest, start, previous = [math.nan] * len(joints), None, -math.inf
    for batches in bag.batches([topic]):
        found = states.decode(topic.kind, batches[topic])
        columns = {
            i: found.joints[j][0].tolist() for i, j in enumerate(joints) if j in found.joints
        }
        if not columns:
            continue
        for row, time in enumerate(clock.times('', found.stamps, found.received)[0].tolist()):
            for i, column in columns.items():
                if math.isfinite(value := column[row]):
                    wraps = (
                        topic.kind == states.ODOMETRY and joints[i] == 'yaw' and start is not None
                    )
                    latest[i] = nearest_turn(value, latest[i]) if wraps else value
            if time > previous and not math.isnan(sum(latest)):
                start, previous = time if start is None else start, time
                yield time - start, list(latest)
    if start is None:
        missing = [joint for joint, value in zip(joints, latest, strict=True) if math.isnan(value)]
        raise BagError(
            f'{bag.path} has no position of {", ".join(missing)} on {topic.name}. '
            f'It has {", ".join(sorted(joints_on(bag, topic))) or "no joints"}.'
        )
