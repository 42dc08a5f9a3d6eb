"""Read a robot description, expanding it if it is a xacro."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from lift_control.config.urdf import Urdf
from lift_control.errors import ConfigError

_PREFIXES = 'AMENT_PREFIX_PATH'


def is_xacro(urdf: Urdf) -> bool:
    """Tell whether there is anything to expand. An expanded file may keep the namespace."""
    text = re.sub(r'<!--.*?-->', '', urdf.text, flags=re.DOTALL)
    return urdf.name.endswith('.xacro') or '<xacro:' in text


def expanded(urdf: Urdf, arguments: Mapping[str, str]) -> Urdf:
    """Return the URDF that a xacro stands for."""
    import xacro

    try:
        with _neighbours_findable(Path(urdf.name).resolve()):
            xacro.init_stacks(urdf.name)
            # The text is decoded already, so its declared encoding no longer applies.
            document = xacro.parse(re.sub(r'^\s*<\?xml\s[^>]*\?>', '', urdf.text))
            xacro.process_doc(document, mappings=dict(arguments))
    except Exception as error:  # A xacro holds expressions, which can raise anything.
        cause = ' '.join(str(error).split()) or type(error).__name__
        remedy = 'Source the workspace that has its packages, and give each argument as NAME:=VALUE'
        raise ConfigError(f'{urdf.name}: xacro cannot expand it: {cause}. {remedy}.') from None
    return Urdf(urdf.name, document.toprettyxml(indent='  '))


@contextmanager
def _neighbours_findable(path: Path) -> Iterator[None]:
    """Let `$(find NAME)` see the file's own package and those beside it, though none is built."""
    own = next((folder for folder in path.parents if (folder / 'package.xml').is_file()), None)
    manifests = [own / 'package.xml', *sorted(own.parent.glob('*/package.xml'))] if own else []
    before = os.environ.get(_PREFIXES)
    with tempfile.TemporaryDirectory() as prefix:
        index = Path(prefix, 'share', 'ament_index', 'resource_index', 'packages')
        index.mkdir(parents=True)
        for manifest in manifests:
            name = re.search(r'<name>\s*([\w-]+)\s*</name>', manifest.read_text(errors='replace'))
            if name and not Path(prefix, 'share', name[1]).exists():
                Path(prefix, 'share', name[1]).symlink_to(manifest.parent)
                (index / name[1]).touch()
        os.environ[_PREFIXES] = os.pathsep.join(filter(None, [before, prefix]))
        try:
            yield
        finally:
            del os.environ[_PREFIXES]
            if before is not None:
                os.environ[_PREFIXES] = before
