"""Find the storage files of a bag, and unpack those that are compressed whole."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from pathlib import Path

from lift_control.config.yaml_file import read_entries
from lift_control.errors import BagError, ConfigError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Warn = Callable[[str], None]
ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'
_STORAGE = re.compile(r'(?P<bag>.*?)(_(?P<number>\d+))?\.(db3|mcap)(\.zstd)?', re.DOTALL)


def storage_files(path: Path, warn: Warn) -> list[Path]:
    """Return the files to read, in the order in which they were written."""
    if not path.exists():
        raise BagError(f'{path} does not exist.')
    folder = path.parent if path.name == 'metadata.yaml' else path
    if not folder.is_dir():
        if not path.is_file():
            raise BagError(f'{path} is neither a folder nor a file.')
        return [path]
    present = {each.name for each in folder.iterdir() if each.is_file()}
    # A recorder that died while compressing leaves the original, which is whole.
    present -= {f'{name}.zstd' for name in present}
    found = [match for name in present if (match := _STORAGE.fullmatch(name))]
    listed = _listed(folder, warn) if found else []
    known = {match['bag'] for name in listed if (match := _STORAGE.fullmatch(name))}
    found = [match for match in found if match['bag'] in known] or found
    if not found:
        raise BagError(f'{folder} has no .mcap or .db3 file. Give the folder of one bag.')
    if len({match['bag'] for match in found} - known) > 1:
        names = ', '.join(sorted(match.string for match in found))
        raise BagError(f'{folder} holds several bags: {names}. Give one of them.')
    have = {name.removesuffix('.zstd') for name in present}
    for name in listed:
        if name.removesuffix('.zstd') not in have:
            warn(f'metadata.yaml lists {name}, which is missing.')
    found.sort(key=lambda match: (match['bag'], int(match['number'] or -1), match.string))
    return [folder / match.string for match in found]


def _listed(folder: Path, warn: Warn) -> list[str]:
    """Return the files that the metadata names. All else that it says is in those files too."""
    if not (folder / 'metadata.yaml').is_file():
        warn(f'{folder} has no metadata.yaml, so the recording may have been cut short.')
        return []
    try:
        for keys, node in read_entries(folder / 'metadata.yaml'):
            if keys[-1] == 'relative_file_paths' and isinstance(node.value, list):
                return [re.split(r'[/\\]', str(each.value))[-1] for each in node.value]
        cause = 'it lists no files.'
    except ConfigError as error:
        cause = str(error)
    warn(f'metadata.yaml is ignored: {cause}')
    return []


def unpacked(path: Path, folder: Path, warn: Warn) -> Path:
    """Return the file itself, or as much as can be decompressed of it into a folder."""
    with path.open('rb') as source:
        if source.read(4) != ZSTD_MAGIC:
            return path
        source.seek(0)
        target = folder / path.name.removesuffix('.zstd')
        with zstd.ZstdFile(source) as stream, target.open('wb') as sink:
            try:
                while block := stream.read1(1 << 20):
                    sink.write(block)
            except (EOFError, zstd.ZstdError):
                warn(f'{path.name} is cut short or damaged. Only its start could be unpacked.')
    return target
