"""The report gives its answer first, and red means a violation."""

import base64
import io
import math
import re

import numpy as np
from matplotlib import image

from lift_control.cli.main import main
from support import bags
from support.bags import WALL, joint_state, verb, write
from support.configs import ROOT


def report(folder, messages, *words):
    bag = write(folder / 'bag', messages)
    main(['analyze', str(bag), '--html', str(folder / 'a.html'), *map(str, words)])
    page = (folder / 'a.html').read_text()
    data = re.findall(r'base64,([^"]*)', page)
    return page, [image.imread(io.BytesIO(base64.b64decode(each)))[..., :3] for each in data]


def red(picture):
    return bool((picture[..., 0] - picture[..., 1:].max(axis=-1) > 0.4).any())


def test_the_banner_the_overview_and_the_violated_joint_come_first(tmp_path):
    messages = []
    for k in range(200):
        time, tilt = WALL + k * 10**7, 1.25 if k == 150 else 0.1
        state = joint_state(time, ['pan', 'tilt'], [0.0, tilt], [0.01 * math.sin(k / 9), 0.0])
        messages.append(('/joint_states', time, state))
    page, pictures = report(tmp_path, messages, '--urdf', ROOT / 'config' / 'pan_tilt.urdf')
    banner = page.index('tilt passed max_position (1.2) by 0.05 rad at 1.500 s.')
    assert banner < page.index('<img') < page.index('<h2>tilt') < page.index('<table')
    assert [red(each) for each in pictures] == [True, True, False]
    # The limit on pan's speed is 200 times its motion, which must still fill its plot.
    rows = np.flatnonzero((pictures[2][220:400, 200:600].sum(axis=-1) < 1.0).any(axis=1))
    assert len(rows) > 100


def test_odometry_gets_its_path_and_fence(tmp_path):
    times = [WALL + k * 10**8 for k in range(100)]
    moving = [0, 0, 0, 1], [0.3, 0, 0], [0, 0, 0]
    rows = [('/odom', t, bags.odometry(t, [3e-10 * (t - WALL), 0, 0], *moving)) for t in times]
    page, pictures = report(tmp_path, rows, '--config', 'geofenced_base')
    assert 'x passed max_position (2) by 0.97 m at 9.900 s.' in page
    assert (page.index('<h2>Path') < page.index('<h2>x'), red(pictures[1])) == (True, True)


def test_the_suggested_noise_covers_rare_samples_of_a_resting_joint(tmp_path, capsys):
    r = np.random.default_rng(0)
    speeds = np.where(r.random(5000) < 0.72, 0.0, 10 ** r.uniform(-9, -6, 5000))
    speeds[r.integers(0, 5000, 20)] = np.linspace(-0.0135, 0.005, 20)
    times = [WALL + k * 2 * 10**6 for k in range(5000)]
    rows = [
        ('/s', t, joint_state(t, ['a'], [0.5], [v])) for t, v in zip(times, speeds, strict=True)
    ]
    suggested = verb(capsys, 'analyze', write(tmp_path / 'bag', rows))['suggested_uncertainty']
    assert 0.0135 <= suggested['velocity'][0] < 0.02
