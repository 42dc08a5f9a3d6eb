from contextlib import ExitStack

import pytest

pytest.importorskip('rclpy', reason='ROS 2 is not installed')


@pytest.fixture
def world(tmp_path):
    from support.ros import World

    with ExitStack() as stack:
        yield World(stack, tmp_path)
