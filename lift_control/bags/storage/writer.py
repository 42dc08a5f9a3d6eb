"""Write a standard rosbag2 folder."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError
from rosbags.typesys import Stores, get_typestore

from lift_control import record
from lift_control.bags.storage.states import JOINT_STATE
from lift_control.bags.storage.ticks import ARRAY, STRING
from lift_control.config import Config
from lift_control.config.sections import CONTROLLER
from lift_control.errors import BagError
from lift_control.simulation.loop import Sample

STORAGES = {'mcap': StoragePlugin.MCAP, 'sqlite3': StoragePlugin.SQLITE3}
_UNSET = QosTime(0, 0)
_LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=1,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=_UNSET,
    lifespan=_UNSET,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_UNSET,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """A new bag, finished on leaving a `with` block. Times are in nanoseconds."""

    def __init__(self, path: str | os.PathLike[str], storage: str = 'mcap') -> None:
        if os.path.lexists(path):
            raise BagError(f'{path} exists, and a bag is never overwritten. Choose another name.')
        self._store = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Any] = {}
        try:
            self._writer = Writer(Path(path), version=8, storage_plugin=STORAGES[storage])
            self._writer.open()
        except (OSError, WriterError) as error:
            raise BagError(f'{path} cannot be created: {error}') from None

    def __enter__(self) -> BagWriter:
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()  # What an interrupted run has written is worth keeping too.

    def raw(self, topic: str, kind: str, time: int, data: bytes | memoryview) -> None:
        """Write a serialised message of a standard type."""
        if topic not in self._connections:
            qos = [_LATCHED] if topic.endswith('/configuration') else []
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self._store, offered_qos_profiles=qos
            )
        self._writer.write(self._connections[topic], time, data)

    def configuration(self, topic: str, time: int, config: Config) -> None:
        """Write what `~/configuration` carries."""
        self._write(topic, time, self._make(STRING, config.to_json()))

    def array(
        self, topic: str, time: int, values: Sequence[float], joints: Sequence[str] = ()
    ) -> None:
        """Write a Float64MultiArray. With `joints`, it is labelled as an admissibility record."""
        dimensions = [
            self._make('std_msgs/msg/MultiArrayDimension', *each)
            for each in (record.dimensions(joints) if joints else ())
        ]
        offset = record.DATA_OFFSET if joints else 0
        layout = self._make('std_msgs/msg/MultiArrayLayout', dimensions, offset)
        self._write(topic, time, self._make(ARRAY, layout, np.asarray(values, np.float64)))

    def joint_state(
        self,
        topic: str,
        time: int,
        names: Sequence[str],
        position: Sequence[float],
        velocity: Sequence[float],
        effort: Sequence[float] = (),
    ) -> None:
        """Write a JointState that is stamped with its time."""
        stamp = self._make('builtin_interfaces/msg/Time', *divmod(time, 1_000_000_000))
        header = self._make('std_msgs/msg/Header', stamp, '')
        columns = [np.asarray(each, np.float64) for each in (position, velocity, effort)]
        message = self._make(JOINT_STATE, header, list(names), *columns)
        self._write(topic, time, message)

    def run_configuration(self, time: int, config: Config) -> None:
        """Write the configuration of a simulated run."""
        self.configuration(f'/{CONTROLLER}/configuration', time, config)

    def run_sample(self, time: int, joints: Sequence[str], sample: Sample) -> None:
        """Write a simulated tick, on the topics that the nodes would use."""
        if sample.measured:
            self.joint_state('/joint_states', time, joints, *sample.measured)
        if sample.target:
            self.array(f'/{CONTROLLER}/reference', time, sample.target)
        if sample.step:
            self.array(f'/{CONTROLLER}/commands', time, sample.step.command)
            self.array(f'/{CONTROLLER}/admissibility', time, sample.step.record, joints)

    def _make(self, kind: str, *fields: Any) -> Any:
        return self._store.types[kind](*fields)

    def _write(self, topic: str, time: int, message: Any) -> None:
        kind = message.__msgtype__
        self.raw(topic, kind, time, self._store.serialize_cdr(message, kind))
