"""Changing some values of a parameter file keeps everything else."""

import json

import pytest
import yaml

from lift_control.config.assumptions import marks
from lift_control.config.rewrite import rewritten
from lift_control.config.sections import read_parameters

BLOCK = """\
# Für den Kopf
/**:
  ros__parameters:
    joints:
      - a
      - 'y'
    joint_limits:
      a: {max_position: !degrees 90}
    uncertainty:
      latency: 0.1  # guess: of the bus
      position:
        - 0.1
        - 0.2
      velocity: 0.5  # from the data sheet
    model: {drive_lag: 0.2, type: double_integrator}

# Not ours.
other:
  ros__parameters:
    uncertainty.latency: 7
"""
FORMS = {
    'block': BLOCK,
    'last': BLOCK.partition('\n\n')[0],
    'aliased': BLOCK.replace('latency: 0.1', 'latency: &l 7').replace('y: 7', 'y: *l'),
    'braces': json.dumps(yaml.safe_load(BLOCK.replace('!degrees ', ''))),
}
VALUES = {
    'uncertainty.latency': 0.03,
    'uncertainty.position': [1e-5, 2.0],
    'uncertainty.velocity': 0.0,
    'model.drive_lag': 0.01,
    'state.estimate_velocity': True,
    'limits.file': 'my: #1 "file".yaml',
}


@pytest.mark.parametrize('form', FORMS)
def test_only_the_given_values_change(tmp_path, form):
    old, new = tmp_path / 'old.yaml', tmp_path / 'new.yaml'
    old.write_bytes(FORMS[form].replace('\n', '\r\n').encode('utf-16'))
    node = '/lift_controller'
    new.write_text(rewritten(old, node, VALUES, dict.fromkeys(VALUES, 'measured')))
    assert read_parameters(new, node) == read_parameters(old, node) | VALUES
    assert marks(new, node)['uncertainty.latency'] == 'measured'
    assert 'model.type' not in marks(new, node)
    if form != 'last':
        assert read_parameters(new, 'other')['uncertainty.latency'] == 7


def test_comments_stay_and_a_second_pass_changes_nothing(tmp_path):
    path, remarks = tmp_path / 'a.yaml', dict.fromkeys(VALUES, 'measured')
    path.write_text(BLOCK)
    path.write_text(text := rewritten(path, '/lift_controller', VALUES, remarks))
    assert all(each in text for each in ('# Für', '# from the data sheet', '\n# Not ours.\nother:'))
    assert 'guess' not in text
    assert rewritten(path, '/lift_controller', VALUES, remarks) == text
