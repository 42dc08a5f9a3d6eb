"""MuJoCo as an independent plant, with its own joint limits and contacts off."""

from xml.etree import ElementTree

import mujoco
import numpy as np


class Physics:
    """Applies held efforts, and keeps the extremes of every integration step."""

    def __init__(self, spec, joints, position, timestep=5e-4):
        model = self.model = spec.compile()
        off = mujoco.mjtDisableBit
        model.opt.disableflags |= off.mjDSBL_CONSTRAINT | off.mjDSBL_CONTACT
        model.opt.timestep, model.opt.integrator = timestep, mujoco.mjtIntegrator.mjINT_RK4
        model.jnt_limited[:] = 0
        assert model.nv == len(joints)
        self.data = mujoco.MjData(model)
        self.index = [model.joint(name).dofadr[0] for name in joints]
        self.data.qpos[self.index] = position
        self.low, self.high = self.q, self.q
        self.peak = np.zeros(len(joints))
        self.strongest = np.zeros(len(joints))

    @property
    def q(self):
        return self.data.qpos[self.index]

    @property
    def v(self):
        return self.data.qvel[self.index]

    def move(self, command, disturbance, t):
        """`disturbance` is an effort here."""
        self.strongest = np.maximum(self.strongest, np.abs(command))
        self.data.qfrc_applied[self.index] = np.add(command, disturbance)
        nominal = self.model.opt.timestep
        steps = max(1, int(np.ceil(t / nominal - 1e-9)))
        self.model.opt.timestep = t / steps
        for _ in range(steps):
            mujoco.mj_step(self.model, self.data)
            self.low, self.high = np.minimum(self.low, self.q), np.maximum(self.high, self.q)
            self.peak = np.maximum(self.peak, np.abs(self.v))
        self.model.opt.timestep = nominal


def one_joint(kind, mass, length, damping, position):
    """Return a vertical slide, or a pendulum that hangs at 0."""
    axis = '0 0 1' if kind == 'slide' else '0 1 0'
    spec = mujoco.MjSpec.from_string(f"""
        <mujoco><worldbody><body>
          <joint name="a" type="{kind}" axis="{axis}" damping="{damping}"/>
          <inertial pos="0 0 {-length}" mass="{mass}" diaginertia="1e-9 1e-9 1e-9"/>
        </body></worldbody></mujoco>""")
    return Physics(spec, ['a'], [position])


def arm(urdf, joints, position, payload=None, rotors=0.0, friction=0.0):
    """Return an arm with every other joint fixed.

    `payload` is (link, kg), a ball at the link's origin, or (link, kg, offset), a point.
    """
    robot = ElementTree.parse(urdf).getroot()
    for link in robot.findall('link'):
        link[:] = link.findall('inertial')
    for joint in robot.findall('joint'):
        if joint.get('name') not in joints:
            joint.set('type', 'fixed')
            joint[:] = [child for child in joint if child.tag != 'mimic']
    robot[:] = robot.findall('link') + robot.findall('joint')
    if payload:
        link, mass, *offset = payload
        inertia = 1e-9 if offset else mass * 6e-4  # A ball about 8 cm across.
        xyz = ' '.join(map(str, offset[0])) if offset else '0 0 0'
        robot.extend(
            ElementTree.fromstring(f"""<r>
              <link name="payload"><inertial><origin xyz="{xyz}"/><mass value="{mass}"/>
                <inertia ixx="{inertia}" iyy="{inertia}" izz="{inertia}" ixy="0" ixz="0" iyz="0"/>
              </inertial></link>
              <joint name="payload" type="fixed"><parent link="{link}"/><child link="payload"/>
              </joint></r>""")
        )
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, 'unicode'))
    rotors, friction = (np.broadcast_to(each, len(joints)) for each in (rotors, friction))
    for name, rotor, rubbing in zip(joints, rotors, friction, strict=True):
        spec.joint(name).armature, spec.joint(name).frictionloss = rotor, rubbing
    plant = Physics(spec, joints, position)
    if friction.any():  # To MuJoCo, friction is a constraint. By default it lets a joint creep.
        plant.model.opt.disableflags &= ~int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
        plant.model.dof_solref[:, 0], plant.model.dof_solimp[:, :2] = 2e-3, 0.999
    return plant
