from contextlib import ExitStack

import pytest

pytest.importorskip('rclpy', reason='ROS 2 is not installed')


@pytest.fixture
def world(tmp_path):
    from support.ros import World

    with ExitStack() as stack:
        yield World(stack, tmp_path)


@pytest.fixture(scope='session')
def interfaces(request, tmp_path_factory):
    """Return what to put on a process's paths for it to find control_msgs, or its stand-in."""
    from support.interfaces import provide

    cache = getattr(request.config, 'cache', None)
    with ExitStack() as stack:
        yield provide(stack, cache.mkdir('stand_in') if cache else tmp_path_factory.mktemp('msgs'))


@pytest.fixture
def control_world(interfaces, world):
    """A world whose processes have control_msgs."""
    for name, path in interfaces.items():
        world.environment[name] = ':'.join(filter(None, [path, world.environment.get(name)]))
    return world
