"""Without a usable compiled module, the law still runs and says so."""

import pytest

from lift_control import ConfigError
from lift_control.law import backend
from support.configs import controller


@pytest.mark.parametrize(
    ('name', 'value', 'cause'),
    [('COMPILED', 'lift_control.law.absent', 'not built'), ('digest', lambda: 0, 'has changed')],
)
def test_a_missing_or_outdated_module_is_never_used(monkeypatch, name, value, cause):
    expected = controller().step([0.1], [0.0], [0.5]).record
    monkeypatch.setattr(backend, name, value)
    monkeypatch.setattr(backend, '_compiled', backend._compiled.__wrapped__)
    law = controller()
    assert (law.backend, law.step([0.1], [0.0], [0.5]).record) == ('python', expected)
    assert 'runs interpreted' in law.warnings[0]
    with pytest.raises(ConfigError, match=cause):
        controller(backend='compiled')
