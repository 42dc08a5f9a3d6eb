"""The manual's examples run, and its references are complete."""

import re
import shlex
import shutil

import pytest

from lift_control.cli.main import main
from lift_control.config import reference
from lift_control.record import JOINT_FIELDS, TICK_FIELDS
from support.configs import ROOT

PAGES = [ROOT / 'README.md', *sorted((ROOT / 'docs').glob('*.md'))]
pages = pytest.mark.parametrize('page', PAGES, ids=[page.name for page in PAGES])


def test_the_parameter_page_is_current():
    assert (ROOT / 'docs' / 'parameters.md').read_text() == reference.page(), 'Run make docs.'


def test_every_field_of_the_record_is_described():
    text = (ROOT / 'docs' / 'topics.md').read_text()
    assert [field for field in (*TICK_FIELDS, *JOINT_FIELDS) if f'`{field}`' not in text] == []


@pages
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r'\]\(([^)#]*)#?([^)]*)\)', page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r'^#+ (.*)', target.read_text(), re.MULTILINE)
            assert anchor in [each.lower().replace(' ', '-') for each in headings]


@pages
def test_the_examples_that_need_no_ros_work(page, tmp_path, monkeypatch):
    if page.name == 'arms.md':
        pytest.importorskip('pinocchio')
    shutil.copytree(ROOT / 'config', tmp_path / 'config')
    monkeypatch.chdir(tmp_path)
    for language, code in re.findall(r'```(\w+)\n(.*?)```', page.read_text(), re.DOTALL):
        if language == 'python':
            exec(code, {})
        elif language == 'yaml' and code.startswith('/**'):
            (tmp_path / 'head.yaml').write_text(code)
            assert 'robot_description' in code or main(['check', 'head.yaml']) == 0
        for line in re.findall(r'^lift-control (?!demo)(.*)', code, re.MULTILINE):
            assert main(shlex.split(line, comments=True)) == 0, line
