"""Cover a URDF's shapes, each by the convex hull of a few points and a radius about that."""

from __future__ import annotations

import functools
import math
import os
import re
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull, QhullError

from lift_control import optional
from lift_control.errors import ConfigError

Array = NDArray[np.float64]
TOLERANCE = 1.5e-3  # Metres: what a cover may add to a convex shape,
_MOST_POINTS = 160  # unless that takes more points than this.
_MOST_SIDES = 64
_THICKNESS = 1e-6  # Given to a flat shape, which has no hull otherwise.
_HEADER = 1 << 16  # Bytes of a COLLADA file within which its unit stands.
_LARGEST = 1e4  # Metres.


class Shape(NamedTuple):
    """As `cover.Hull`, in any frame."""

    points: Array
    radius: float
    added: float = 0.0
    hollow: float = 0.0


def numbers(element: ElementTree.Element | None, key: str, default: str, count: int = 3) -> Array:
    """Return an attribute that holds some numbers."""
    text = default if element is None else element.get(key, default)
    try:
        values = np.array([float(word) for word in text.split()])
    except ValueError:
        values = np.array([])
    if len(values) != count or not (np.abs(values) < _LARGEST).all():
        wanted = 'a number' if count == 1 else f'{count} numbers'
        raise ConfigError(f'has {key}="{text}", which is not {wanted} of a usable size')
    return values


def shape_of(geometry: ElementTree.Element, folder: Path | None) -> Shape:
    """Cover one child of a <geometry>. `folder` is that of the URDF, if it is a file."""
    if geometry.tag == 'mesh':
        scale = numbers(geometry, 'scale', '1 1 1')
        path = find_mesh(geometry.get('filename', ''), folder)
        return _mesh(str(path), tuple(scale), path.stat().st_mtime_ns)
    if geometry.tag == 'box':
        corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
        return Shape(0.5 * corners * numbers(geometry, 'size', ''), 0.0)
    if geometry.tag not in ('sphere', 'cylinder', 'capsule'):
        raise ConfigError(f'has a <{geometry.tag}>, but only a box, cylinder, sphere or mesh works')
    radius = abs(float(numbers(geometry, 'radius', '', 1)[0]))
    if geometry.tag == 'sphere':
        return Shape(np.zeros((1, 3)), radius)
    ends = np.outer([-0.5, 0.5], [0.0, 0.0, numbers(geometry, 'length', '', 1)[0]])
    if geometry.tag == 'capsule':
        return Shape(ends, radius)
    angles, sagitta = arc(0.0, math.tau, radius)
    ring = radius * np.array([np.cos(angles), np.sin(angles), 0.0 * angles]).T[:-1]
    return Shape(np.vstack([ring + end for end in ends]), sagitta, sagitta)


def arc(low: float, high: float, radius: float) -> tuple[Array, float]:
    """Return angles along an arc, and how far the arc bulges from the chords between them."""
    span = min(high - low, math.tau)
    step = 2.0 * math.acos(max(0.8, 1.0 - 0.5 * TOLERANCE / max(radius, 1e-9)))
    count = min(_MOST_SIDES, max(1, math.ceil(span / step)))
    return np.linspace(low, low + span, count + 1), radius * (1.0 - math.cos(0.5 * span / count))


def find_mesh(name: str, folder: Path | None) -> Path:
    """Look in the sourced packages, and then in the folders above the URDF."""
    if name.startswith('package://'):
        package, _, rest = name.removeprefix('package://').partition('/')
        homes = [Path(each, 'share') for each in _listed('AMENT_PREFIX_PATH')]
        homes += map(Path, _listed('ROS_PACKAGE_PATH'))
        homes += [folder, *folder.parents] if folder else []
        places = [home / package / rest for home in homes]
        advice = f'Source the workspace that has {package}, or add its parent to ROS_PACKAGE_PATH'
    else:
        places = [(folder or Path()) / name.removeprefix('file://')]
        advice = 'Correct the path'
    for place in places:
        if os.path.isfile(place):
            return place
    raise ConfigError(f'needs the mesh {name}, which is not there. {advice}')


def _listed(variable: str) -> list[str]:
    return [each for each in os.environ.get(variable, '').split(os.pathsep) if each]


@functools.lru_cache(maxsize=256)
def _mesh(path: str, scale: tuple[float, ...], changed: int) -> Shape:
    try:
        import coal
    except ImportError:
        raise ConfigError(f'has a mesh, which needs coal. {optional.advice("coal")}') from None
    try:
        mesh = coal.MeshLoader().load(path, _unit(path) * np.array(scale))
        points = np.array(mesh.vertices(), float).reshape(-1, 3)
    except (ValueError, RuntimeError, MemoryError, OSError):
        points = np.zeros((0, 3))
    if not len(points) or not (np.abs(points) < _LARGEST).all():
        raise ConfigError(f'has the mesh {path}, which is empty or cannot be read')
    shape = simplified(Shape(points, 0.0))
    corners = faces(shape.points)
    samples = [corners.mean(axis=1), *(0.5 * (corners[:, i] + corners[:, i - 1]) for i in range(3))]
    speck, origin, hollow = coal.Sphere(0.0), coal.Transform3s(), 0.0
    for point in np.unique(np.vstack(samples), axis=0):
        place, request = coal.Transform3s(np.eye(3), point), coal.DistanceRequest()
        hollow = max(
            hollow, coal.distance(mesh, origin, speck, place, request, coal.DistanceResult())
        )
    return shape._replace(hollow=hollow)


def _unit(path: str) -> float:
    """Return the metres in a COLLADA file's unit. RViz goes by that, but coal does not."""
    if not path.lower().endswith('.dae'):
        return 1.0
    with open(path, 'rb') as file:
        head = file.read(_HEADER).partition(b'<library_')[0]
    found = re.search(rb'<unit\b[^>]*\bmeter\s*=\s*["\']([^"\']*)', head)
    return float(found[1]) if found else 1.0


def _hull(points: Array) -> Any:
    try:
        return ConvexHull(points)
    except QhullError:
        return ConvexHull(np.vstack([points + step for step in _THICKNESS * _STAR]), False, 'QJ')


_STAR = np.vstack([np.eye(3), -np.eye(3)])


def faces(points: Array) -> Array:
    """Return the triangles of a hull, each anticlockwise from outside."""
    hull = _hull(points)
    corners: Array = hull.points[hull.simplices]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    turned = (normals * hull.equations[:, :3]).sum(axis=1) < 0.0
    corners[turned] = corners[turned, ::-1]
    return corners


def simplified(shape: Shape) -> Shape:
    """Keep the points that matter most, and grow the radius until it takes in all the others."""
    whole = _hull(shape.points)
    points = whole.points[whole.vertices]
    kept = sorted({*points.argmin(axis=0).tolist(), *points.argmax(axis=0).tolist()})
    left = points
    while True:
        hull = _hull(points[kept])
        heights = (left @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1)
        left, heights = left[heights > 0.0], heights[heights > 0.0]  # The others are inside.
        full = len(kept) >= _MOST_POINTS
        if full or not (heights > TOLERANCE).any():  # Past an edge, a point is further than that.
            heights = _distances(left, hull.points[hull.simplices])
            if full or not (heights > TOLERANCE).any():
                more = float(heights.max(initial=0.0)) + 4.0 * _THICKNESS
                return Shape(points[kept], shape.radius + more, shape.added + more, shape.hollow)
        kept.append(int(np.abs(points - left[heights.argmax()]).sum(axis=1).argmin()))


def _distances(points: Array, triangles: Array) -> Array:
    """Return each point's distance to the nearest triangle."""
    least = np.full(len(points), np.inf)
    for corners in triangles:
        edges, offsets = np.roll(corners, -1, axis=0) - corners, points[:, None] - corners
        along = (offsets * edges).sum(axis=2) / np.maximum((edges * edges).sum(axis=1), 1e-300)
        beside = offsets - along.clip(0.0, 1.0)[..., None] * edges
        least = np.minimum(least, np.sqrt((beside * beside).sum(axis=2).min(axis=1)))
        normal = np.cross(edges[0], edges[1])
        if (area := np.linalg.norm(normal)) > 1e-14:
            over = ((offsets * np.cross(normal, edges)).sum(axis=2) >= 0.0).all(axis=1)
            least = np.where(over, np.minimum(least, np.abs(offsets[:, 0] @ normal) / area), least)
    return least
