"""`dataclasses.replace`, without the checks that would take most of a design's time."""

from typing import TYPE_CHECKING

__all__ = ['replace']

if TYPE_CHECKING:
    from dataclasses import replace
else:

    def replace(original, /, **changes):
        """Return a copy of a frozen dataclass with some fields changed."""
        copy = object.__new__(type(original))
        vars(copy).update(vars(original), **changes)
        return copy
