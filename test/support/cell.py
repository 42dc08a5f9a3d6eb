"""Arms among zones, judged by MuJoCo's own distances. Nothing here shares code with the law."""

import functools
import itertools
import math
import sys
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np

from support import physics
from support.arms import ARMS

SHARES = [Path(each, 'cmeel.prefix', 'share') for each in sys.path]
SHARE = next((each for each in SHARES if (each / 'example-robot-data').is_dir()), None)
URDFS = {
    'ur5': 'ur_description/urdf/ur5_robot.urdf',
    'panda': 'panda_description/urdf/panda.urdf',
}
HOMES = {'ur5': [0.0, -1.6, 1.4, -1.4, -1.57, 0.0], 'panda': [0.0, -0.3, 0.0, -2.0, 0.0, 1.8, 0.8]}
TOOLS = {'ur5': 'tool0', 'panda': 'panda_link8'}
SEEN = 0.04  # Metres. Larger distances count as this.


def urdf_of(name):
    return str(SHARE / 'example-robot-data' / 'robots' / URDFS[name])


@functools.cache
def _xml(urdf):
    robot = ElementTree.parse(urdf).getroot()
    robot[:] = robot.findall('link') + robot.findall('joint')
    for link in robot.findall('link'):
        link[:] = link.findall('inertial') + link.findall('collision')
    for joint in robot.findall('joint'):
        joint[:] = [child for child in joint if child.tag != 'mimic']
    for mesh in robot.iter('mesh'):
        mesh.set('filename', mesh.get('filename').replace('package:/', str(SHARE)))
    options = (
        '<compiler fusestatic="false" strippath="false" boundmass="1e-3" boundinertia="1e-6"/>'
    )
    robot.append(ElementTree.fromstring(f'<mujoco>{options}</mujoco>'))
    return ElementTree.tostring(robot, 'unicode')


class Judge:
    """Every link that moves against every zone, and all links but neighbours against each other."""

    def __init__(self, urdf, joints, workspace, fingers=0.04, seen=SEEN):
        spec, kinds = mujoco.MjSpec.from_string(_xml(urdf)), mujoco.mjtGeom
        for number, geom in enumerate(spec.geoms):
            geom.name = f'{geom.parent.name}:{number}'
        plain, zones = spec.compile(), []
        bodies = {plain.geom(i).name: plain.geom_bodyid[i] for i in range(plain.ngeom)}

        def driven(body):  # The last body on the way to it that has one of `joints`.
            ours = [plain.joint(name).bodyid[0] for name in joints]
            while body and body not in ours:
                body = plain.body_parentid[body]
            return body

        for name, zone in workspace.get('keep_out', {}).items():
            if 'radius' in zone:
                shape = {'type': kinds.mjGEOM_SPHERE, 'size': [zone['radius']] * 3}
                zones.append((name, {'pos': zone['center'], **shape}))
            else:
                low, high = np.array(zone['min']), np.array(zone['max'])
                shape = {'type': kinds.mjGEOM_BOX, 'size': (high - low) / 2}
                zones.append((name, {'pos': (low + high) / 2, **shape}))
        for name, zone in workspace.get('keep_in', {}).items():
            for axis, (end, sign) in itertools.product(range(3), (('min', 1), ('max', -1))):
                turn = np.zeros(4)
                mujoco.mju_quatZ2Vec(turn, sign * np.eye(3)[axis])
                shape = {'type': kinds.mjGEOM_PLANE, 'size': [1, 1, 1], 'quat': turn}
                zones.append((f'{name} {end} {"xyz"[axis]}', {'pos': zone[end], **shape}))
        pairs = [(geom, name) for geom in bodies if driven(bodies[geom]) for name, _ in zones]
        for name, shape in zones:
            spec.worldbody.add_geom(name=name, **shape)
        for a, b in itertools.combinations(bodies, 2) if workspace.get('self_collision') else ():
            first, second = sorted((driven(bodies[a]), driven(bodies[b])))
            if first != second and driven(plain.body_parentid[second]) != first:
                pairs.append((a, b))
        for geom in spec.geoms:
            geom.contype = geom.conaffinity = 0
        for a, b in pairs:
            spec.add_pair(geomname1=a, geomname2=b, margin=seen)
        self.model, self.seen = spec.compile(), seen
        self.model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_MULTICCD
        self.data = mujoco.MjData(self.model)
        self.index = [self.model.joint(name).dofadr[0] for name in joints]
        self.data.qpos[:] = fingers
        self.limited = {link: self.model.body(link).id for link in workspace.get('max_speed', {})}
        self.jacobian = np.zeros((3, self.model.nv))
        self.least, self.culprit, self.fastest = math.inf, None, dict.fromkeys(self.limited, 0.0)

    def distance(self, q):
        self.data.qpos[self.index] = q
        mujoco.mj_kinematics(self.model, self.data)
        mujoco.mj_collision(self.model, self.data)
        return self.data.contact.dist.min() if self.data.ncon else self.seen

    def exact(self, q):
        """Return the distance without the shortcut that contacts take between two boxes."""
        self.distance(q)
        pairs, limit = {tuple(each.geom) for each in self.data.contact}, self.seen
        found = (mujoco.mj_geomDistance(self.model, self.data, *p, limit, None) for p in pairs)
        return min(found, default=limit)

    def place(self, link, q):
        self.distance(q)
        return self.data.body(link).xpos.copy()

    def columns(self, body, point):
        mujoco.mj_comPos(self.model, self.data)
        mujoco.mj_jac(self.model, self.data, self.jacobian, None, point, body)
        return self.jacobian[:, self.index]

    def _nearest(self):
        return self.data.contact[int(self.data.contact.dist.argmin())]

    def names(self):
        return tuple(self.model.geom(each).name for each in self._nearest().geom)

    def inward(self):
        """Return how each joint closes the least distance at the last pose."""
        if not self.data.ncon:
            return np.zeros(len(self.index))
        contact = self._nearest()
        first, second = (self.columns(self.model.geom_bodyid[g], contact.pos) for g in contact.geom)
        return contact.frame[:3] @ (first - second)

    def note(self, q, v):
        if (distance := self.distance(q)) < self.least:
            self.least, self.culprit = distance, self.names() if self.data.ncon else None
        for link, body in self.limited.items():
            speed = np.linalg.norm(self.columns(body, self.data.xpos[body]) @ v)
            self.fastest[link] = max(self.fastest[link], speed)


class Joints:
    """Independent joints. Each drive has a lag, and is of second order if it has a damping."""

    def __init__(self, interface, q, lag=0.0, damping=0.0):
        self.interface, self.lag, self.damping = interface, lag, damping
        self.q, self.v, self.a = np.array(q, float), np.zeros(len(q)), np.zeros(len(q))

    def move(self, command, disturbance, t):
        lag, command = self.lag, np.asarray(command)
        if self.damping:
            w, steps = 2 * self.damping / lag, math.ceil(t / 1e-4)
            for _ in range(steps):
                if self.interface == 'position':
                    self.a = w * w * (command - self.q - lag * self.v)
                else:
                    self.a = self.a + t / steps * w * w * (command - self.v - lag * self.a)
                self.v = self.v + t / steps * self.a
                self.q = self.q + t / steps * self.v
            return
        left = np.exp(-t / lag) if np.all(lag) else 0.0
        if self.interface == 'acceleration':
            extra, a = (self.a - command) * lag, command + disturbance
            self.q = self.q + t * (self.v + a * t / 2) + extra * (t - lag * (1 - left))
            self.v, self.a = (
                self.v + a * t + extra * (1 - left),
                command + (self.a - command) * left,
            )
        elif self.interface == 'velocity':
            final = command + disturbance * lag
            self.q = self.q + final * t + (self.v - final) * lag * (1 - left)
            self.v = final + (self.v - final) * left
        else:
            gap = command + disturbance * lag**2 - self.q
            self.q, self.v = self.q + gap * (1 - left), gap * left / lag


class Rigid:
    """MuJoCo's dynamics, with rotors. The disturbance is an acceleration."""

    def __init__(self, urdf, joints, q, rotor):
        self.physics = physics.arm(urdf, joints, q)
        self.physics.model.dof_armature[:] = rotor
        self.physics.model.dof_frictionloss[:] = 0.0
        self.physics.model.opt.timestep = 1e-3
        mujoco.mj_forward(self.physics.model, self.physics.data)
        self.q, self.v = self.physics.q, self.physics.v

    def move(self, command, disturbance, t):
        inner, push, effort = self.physics, np.zeros(len(self.q)), np.zeros(len(self.q))
        push[inner.index] = disturbance
        mujoco.mj_mulM(inner.model, inner.data, effort, push)
        inner.move(command, effort[inner.index], t)
        self.q, self.v = inner.q, inner.v


class Judged:
    """A plant whose motion is judged at least every 2.5 ms, and wherever a command changes."""

    def __init__(self, plant, judge):
        self.plant, self.judge = plant, judge
        self.low, self.high, self.peak = plant.q, plant.q, np.zeros(len(plant.q))
        judge.note(plant.q, plant.v)

    def move(self, command, disturbance, t):
        steps = max(1, math.ceil(t / 2.5e-3 - 1e-6))
        for _ in range(steps):
            self.plant.move(command, disturbance, t / steps)
            q, v = self.plant.q, self.plant.v
            self.judge.note(q, v)
            self.low, self.high = np.minimum(self.low, q), np.maximum(self.high, q)
            self.peak = np.maximum(self.peak, np.abs(v))


def parameters(name, interface, workspace, rate=None, **others):
    """Return an arm as users would set it up, with delay and noise."""
    urdf, dynamic = urdf_of(name), interface in ('acceleration', 'effort')
    values = {
        'update_rate': rate or (500.0 if dynamic else 125.0),
        'joints': ARMS[name].joints,
        'command_interface': interface,
        'uncertainty.latency': 0.004 if dynamic else 0.016,
        'uncertainty.position': 1e-4,
        'uncertainty.velocity': 5e-3,
        'uncertainty.acceleration': 2.0 if dynamic else 0.0,
        'workspace': workspace,
    }
    if interface == 'effort':
        values |= {'model.type': 'rigid_body', 'model.urdf': urdf, 'model.inertia': 0.1}
    else:
        values |= {'limits.urdf': urdf, 'limits.max_acceleration': 15.0}
        values |= {} if dynamic else {'model.drive_lag': 0.02}
    return values | others


def plant_for(config, q, lag=None):
    interface = config['command_interface']
    if interface == 'effort':
        return Rigid(config['model.urdf'], config.joints, q, config['model.inertia'])
    lag = np.array(config.per_joint('model.drive_lag')) if lag is None else lag
    return Joints(interface, q, lag, config['model.drive_damping'])
