"""Package description, for colcon and for pip."""

import os
import platform
import runpy
import subprocess
import sys
from glob import glob

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

NAME = 'lift_control'
OPTIONAL = runpy.run_path(f'{NAME}/optional.py')
# The package's own __init__ is passed over: it imports what only a running controller needs.
TRANSLATE = f"""
import Cython, sys, types
sys.modules['{NAME}'] = types.ModuleType('{NAME}')
sys.modules['{NAME}'].__path__ = ['{NAME}']
from {NAME}.law.translate import source
print(source(Cython.__version__))
"""


class BuildLaw(build_ext):
    """Compiles the law with Cython. Where that fails the package still installs, interpreted."""

    def build_extension(self, extension: Extension) -> None:
        """Translate the law, and compile it."""
        try:
            from Cython.Build import cythonize

            path = os.path.join(self.build_temp, '_compiled.pyx')
            os.makedirs(self.build_temp, exist_ok=True)
            with open(path, 'wb') as file:
                subprocess.run([sys.executable, '-B', '-c', TRANSLATE], stdout=file, check=True)
            extension.sources = cythonize(Extension(extension.name, [path]), quiet=True)[0].sources
            super().build_extension(extension)
        except Exception as error:
            self.warn(f'The law will run interpreted, since it cannot be compiled: {error!r}')


TOOLS = [
    'backports.zstd; python_version < "3.14"',
    'lz4',
    'matplotlib>=3.5',
    'numpy>=1.21',
    OPTIONAL['ROSBAGS'],
    'scipy>=1.8',
    'xacro',
]

PEERS = ['example-robot-data', 'mujoco>=3.3', 'osqp>=1', 'ruckig>=0.12', 'toppra>=0.6']


def generators(distro: str) -> list[str]:
    """Return the wheels that build an interface package."""
    parts = ('include-directories', 'ros', 'gmock', 'gtest', 'pytest')
    names = ['ament-cmake', 'ament-package', *(f'ament-cmake-{part}' for part in parts)]
    names += ['rosidl-default-generators', 'rosidl-core-generators']
    return ['catkin-pkg', 'cmake', *(f'ros-{distro}-{name}' for name in names)]


setup(
    name=NAME,
    version='0.1.0',
    description="Drive a robot's axes as fast as their limits allow, and never past them.",
    license='Apache-2.0',
    python_requires='>=3.10',
    packages=find_packages(include=[NAME, f'{NAME}.*']),
    package_data={NAME: ['py.typed']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
        (f'share/{NAME}/launch', glob('launch/*.launch.py')),
        (f'share/{NAME}/config', glob('config/*.*')),
    ],
    ext_modules=[
        # Fused multiply-adds would round differently from Python, and so break exact replay.
        Extension(
            f'{NAME}.law._compiled',
            [],
            extra_compile_args=[
                '-O3',
                '-g0',
                '-ffp-contract=off',
                '-fno-math-errno',
                '-fno-trapping-math',
                '-fno-tree-vectorize',  # Pairing up fields that were just stored is slower.
                *['-msse4.1'] * (platform.machine() == 'x86_64'),  # For a quick floor.
            ],
            optional=True,
        )
    ],
    cmdclass={'build_ext': BuildLaw},
    install_requires=['PyYAML>=5.4'],
    extras_require={
        'tools': TOOLS,
        'fast': [],  # Every install compiles the law.
        'arm': ['pin>=2.6'],
        'workspace': ['coal>=3', 'numpy>=1.21', 'scipy>=1.8'],
        'jazzy': OPTIONAL['ros_wheels']('jazzy'),
        'kilted': OPTIONAL['ros_wheels']('kilted'),
        # These build the tests' stand-in for control_msgs, which has no wheel.
        'jazzy-test': [*generators('jazzy'), 'ros-jazzy-python-cmake-module'],
        'kilted-test': [*generators('kilted'), 'ros-kilted-ament-cmake-ros-core'],
        'bench': [*TOOLS, *PEERS, 'cbfpy', 'mypy>=1.5', 'pytest>=7', 'setuptools'],
        'test': [*TOOLS, 'pytest>=7', 'pytest-xdist', 'mcap', *PEERS],
        'lint': ['ruff==0.17.8', 'mypy==2.5.0', 'types-PyYAML'],
    },
    entry_points={
        'console_scripts': [
            'lift-control = lift_control.cli.main:main',
            'controller = lift_control.cli.main:controller',
            'plant = lift_control.cli.main:plant',
        ]
    },
)
