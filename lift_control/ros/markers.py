"""`~/markers`: the zones, the cover and the nearest pair, for RViz."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from lift_control.controller import Controller, Step
from lift_control.ros.outputs import fill
from lift_control.workspace.cover import Cover
from lift_control.workspace.hulls import TOLERANCE, faces
from lift_control.workspace.settings import Zone

_EVERY, _COVER_EVERY = 0.15, 2.0  # Seconds.
_LIFETIME = 1  # So a zone that is removed goes too.
_KEEP_IN, _KEEP_OUT = (0.2, 0.7, 0.3, 0.08), (0.8, 0.2, 0.2, 0.4)
_COVER, _NEAREST = (0.3, 0.5, 0.9, 0.35), (1.0, 0.7, 0.0, 1.0)
_LINE, _LETTERS = 0.004, 0.03


class Markers:
    """Publishes between ticks, and only while somebody listens."""

    def __init__(self, node: Any) -> None:
        qos = QoSProfile(depth=5, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._publisher = node.create_publisher(MarkerArray, '~/markers', qos)
        self._keeper: Any = None
        self._zones: list[Any] = []
        self._cover = b''
        self._sent = self._cover_sent = -math.inf

    def show(self, controller: Controller) -> None:
        """Take up a controller's workspace. The cover is large, but never changes."""
        workspace = controller.config.workspace
        assert workspace is not None
        self._keeper, self._root = controller.engine.keeper, workspace.cover.root
        self._zones = [_zone(self._root, zone) for zone in workspace.zones]
        if not self._cover:
            self._cover = serialize_message(MarkerArray(markers=list(_cover(workspace.cover))))

    def publish(self, step: Step | None) -> None:
        """Send what is due."""
        now = time.monotonic()
        if not (self._keeper and self._publisher.get_subscription_count()):
            self._cover_sent = -math.inf
        elif now - self._cover_sent >= _COVER_EVERY:
            self._cover_sent = now
            self._publisher.publish(self._cover)
        elif now - self._sent >= _EVERY:
            self._sent = now
            self._publisher.publish(MarkerArray(markers=[*self._zones, *self._nearest(step)]))

    def _nearest(self, step: Step | None) -> Iterator[Any]:
        if step and (ends := self._keeper.segment(step.position)):
            line = _marker(self._root, 'nearest', 0, Marker.LINE_LIST, _NEAREST)
            line.points, line.scale.x = _points(ends), _LINE
            label = _marker(self._root, 'nearest', 1, Marker.TEXT_VIEW_FACING, _NEAREST)
            label.text, label.scale.z = self._keeper.nearest(step), _LETTERS
            fill(label.pose.position, ends[0])
            yield from (line, label)


def _marker(frame: str, name: str, number: int, kind: int, colour: Sequence[float]) -> Any:
    marker = Marker(ns=name, id=number, type=kind, lifetime=Duration(sec=_LIFETIME))
    marker.header.frame_id, marker.frame_locked = frame, True
    marker.color = ColorRGBA(**dict(zip('rgba', colour, strict=True)))
    return marker


def _points(rows: Iterable[Sequence[float]]) -> list[Any]:
    return [Point(x=float(x), y=float(y), z=float(z)) for x, y, z in rows]


def _zone(root: str, zone: Zone) -> Any:
    kind = Marker.SPHERE if zone.radius else Marker.CUBE
    marker = _marker(root, zone.label, 0, kind, _KEEP_IN if zone.keep_in else _KEEP_OUT)
    low, high = np.array(zone.low), np.array(zone.high)
    fill(marker.pose.position, list(0.5 * (low + high)))
    fill(marker.scale, list(np.maximum(high - low + 2.0 * zone.radius, 1e-3)))
    return marker


def _cover(cover: Cover) -> Iterator[Any]:
    """Yield each hull in the frame of its link, which RViz then moves by tf."""
    for number, hull in enumerate(cover.hulls):
        place = np.array(cover.links[hull.anchor][1]).reshape(4, 3)
        points = (np.array(hull.points).reshape(-1, 3) - place[3]) @ place[:3].T
        parts = []
        if len(points) > 3:
            parts.append((Marker.TRIANGLE_LIST, faces(points).reshape(-1, 3), 1.0))
        if len(points) <= 3 or hull.radius > 2.0 * TOLERANCE:
            parts.append((Marker.SPHERE_LIST, points, 2.0 * hull.radius))
        for part, (kind, corners, size) in enumerate(parts):
            marker = _marker(hull.anchor, 'cover', 2 * number + part, kind, _COVER)
            marker.points, marker.lifetime = _points(corners), Duration()
            fill(marker.scale, [size] * 3)
            yield marker
