import pytest

for name in ('mujoco', 'scipy', 'coal'):
    pytest.importorskip(name)
