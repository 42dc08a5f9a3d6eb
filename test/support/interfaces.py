"""Where `control_msgs` is not installed, build a stand-in with the same fields from stand_in/."""

import ctypes
import fcntl
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import pytest

SOURCE = Path(__file__).with_name('stand_in')
# Written at build time, so that colcon and rosdep never take the stand-in for the real package.
PACKAGE = """<package format="3">
  <name>control_msgs</name>
  <version>0.0.0</version>
  <description>A stand-in for tests.</description>
  <maintainer email="maintainers@lift-control.invalid">The lift_control project</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""
CMAKE = """cmake_minimum_required(VERSION 3.20)
project(control_msgs)
foreach(name ament_cmake rosidl_default_generators action_msgs trajectory_msgs)
  find_package(${name} REQUIRED)
endforeach()
# The wheels name the include folders of the Python that built them.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "rosidl_generator_py$")
set_target_properties(${imported} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${HEADERS}")
file(GLOB interfaces RELATIVE ${CMAKE_SOURCE_DIR} msg/* action/*)
rosidl_generate_interfaces(control_msgs ${interfaces} DEPENDENCIES action_msgs trajectory_msgs)
ament_package()
"""


def provide(stack, cache):
    """Make `control_msgs` importable here, and return what a process needs for the same."""
    if importlib.util.find_spec('control_msgs'):
        return {}
    tools = f'{Path(sys.executable).parent}{os.pathsep}{os.environ["PATH"]}'
    if not (Path(sys.prefix, 'share', 'rosidl_default_generators').is_dir()):
        pytest.skip('control_msgs is not installed, nor are the wheels that build its stand-in')
    if not (shutil.which('cmake', path=tools) and shutil.which('c++')):
        pytest.skip('the stand-in for control_msgs needs CMake and a C++ compiler')
    sources = b''.join(path.read_bytes() for path in sorted(SOURCE.glob('*/*')))
    key = sources + f'{CMAKE}{sys.prefix}{metadata.version("ros-rclpy")}'.encode()
    folder = cache / hashlib.sha256(key).hexdigest()[:12]
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / 'lock').open('w') as lock:  # Tests run in two processes.
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / 'built').exists():
            _build(folder, tools)
    python = next(folder.glob('install/**/control_msgs/__init__.py')).parents[1]
    libraries = folder / 'install' / 'lib'
    # This process's library path is fixed, so load by hand what would be looked up by name.
    pending = sorted(libraries.glob('*.so'))
    for _ in range(len(pending)):
        pending = [path for path in pending if not _loads(path)]
    assert not pending
    sys.path.append(str(python))
    stack.callback(sys.path.remove, str(python))
    return {'PYTHONPATH': str(python), 'LD_LIBRARY_PATH': str(libraries)}


def _loads(path):
    try:
        return bool(ctypes.CDLL(str(path)))
    except OSError:
        return False


def _build(folder, tools):
    import numpy

    shutil.rmtree(folder, ignore_errors=True)
    source = shutil.copytree(SOURCE, folder / 'source')
    (folder / 'COLCON_IGNORE').touch()
    (source / 'package.xml').write_text(PACKAGE)
    (source / 'CMakeLists.txt').write_text(CMAKE)
    headers = f'{sysconfig.get_path("include")};{numpy.get_include()}'
    settings = {
        'CMAKE_PREFIX_PATH': sys.prefix,
        'CMAKE_INSTALL_PREFIX': folder / 'install',
        'Python3_EXECUTABLE': sys.executable,
        'BUILD_TESTING': 'OFF',
        'HEADERS': headers,
    }
    environment = os.environ | {'AMENT_PREFIX_PATH': sys.prefix, 'PATH': tools}
    for words in (
        ['-S', 'source', '-B', 'build', *(f'-D{key}={value}' for key, value in settings.items())],
        ['--build', 'build', '--target', 'install', '--parallel', str(os.cpu_count())],
    ):
        done = subprocess.run(
            ['cmake', *words], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    (folder / 'built').touch()
