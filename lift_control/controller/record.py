"""The labelled layout of the admissibility record, as `~/admissibility` carries it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple

from lift_control.law.layout import HEAD_FIELDS, ROW_FIELDS

DATA_OFFSET = len(HEAD_FIELDS)


class Dimension(NamedTuple):
    """A std_msgs/MultiArrayDimension."""

    label: str
    size: int
    stride: int


def dimensions(joints: Sequence[str]) -> tuple[Dimension, Dimension, Dimension]:
    """Describe one tick by joints by fields. The tick's own fields come before DATA_OFFSET."""
    cells = len(joints) * len(ROW_FIELDS)
    return (
        Dimension('tick:' + ','.join(HEAD_FIELDS), 1, cells),
        Dimension('joint:' + json.dumps(list(joints)), len(joints), cells),
        Dimension('field:' + ','.join(ROW_FIELDS), len(ROW_FIELDS), len(ROW_FIELDS)),
    )
