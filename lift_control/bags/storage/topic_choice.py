"""Choose the topic to read, or say why that is not possible."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from lift_control.bags.storage import states
from lift_control.bags.storage.reader import Bag, Topic
from lift_control.errors import BagError


def named(topics: Sequence[Topic], name: str | None) -> list[Topic]:
    """Return the topics of this name, or all of them if none is given."""
    return [each for each in topics if not name or each.name.strip('/') == name.strip('/')]


def choose(bag: Bag, usable: Sequence[Topic], name: str | None, what: str) -> Topic:
    """Return the named topic, or the only usable one."""
    usable = named(usable, name)
    if not usable:
        where = f' on {name}' if name else ''
        raise BagError(f'{bag.path} has no {what}{where}. {bag.listing()}')
    if len(usable) > 1:
        names = ', '.join(each.name for each in usable)
        raise BagError(f'{bag.path} has several topics to read: {names}. Choose one with --topic.')
    return usable[0]


def joints_on(bag: Bag, topic: Topic) -> set[str]:
    """Return the joints in the first messages of a topic."""
    return set(states.decode(topic.kind, bag.sample(topic, 2000)).joints)


def state_topic(bag: Bag, name: str | None, joints: Collection[str]) -> Topic:
    """Prefer the topics that have some of these joints, and then JointState to Odometry."""
    usable = bag.topics(states.JOINT_STATE, states.ODOMETRY)
    if not name and len(usable) > 1:
        if joints:
            usable = [each for each in usable if joints_on(bag, each) & set(joints)] or usable
        others = [each.name for each in usable if each.kind == states.ODOMETRY]
        if len(usable) - len(others) == 1 and others:
            bag.warn(f'The odometry on {", ".join(others)} was not read. Choose it with --topic.')
        usable = [each for each in usable if each.kind == states.JOINT_STATE] or usable
    return choose(bag, usable, name, 'JointState or Odometry messages')
