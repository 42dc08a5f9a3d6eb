"""The exceptions that lift_control raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class LiftControlError(Exception):
    """Base of every error of this package. The message names the cause and the remedy."""


class ConfigError(LiftControlError):
    """A parameter, or a file that holds parameters, cannot be used."""


class GuaranteeError(ConfigError):
    """The parameters are well formed, but the limits cannot be guaranteed with them."""

    def __init__(self, *problems: str) -> None:
        super().__init__('\n'.join(problems))
        self.problems = problems


class SingularModelError(GuaranteeError):
    """A model's g1, g2 or inertia vanishes, so no input steers the axis there."""


class InputError(LiftControlError, ValueError):
    """A state or a reference was rejected. Nothing has changed."""


class BagError(LiftControlError):
    """A bag cannot be read or written."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return ' Did you mean X?' for the nearest known word, or nothing when none is near."""
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f' Did you mean {nearest[0]}?' if nearest else ''


def listed(names: Iterable[str], most: int = 12) -> str:
    """Return names for a message, each once, and only the count of those past `most`."""
    unique = list(dict.fromkeys(names))
    return ', '.join(unique[:most]) + f' and {len(unique) - most} more' * (len(unique) > most)
