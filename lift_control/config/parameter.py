"""What a parameter is, and how a value is checked against it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from lift_control.errors import ConfigError, suggestion

KINDS = {
    'number': 'a number',
    'integer': 'a whole number',
    'flag': 'true or false',
    'text': 'text',
    'names': 'a list of names',
    'integers': 'a list of whole numbers',
    'numbers': 'a list of numbers',
    'per joint': 'a number, or a list with one for each joint',
}
_LARGEST = 1e9


@dataclass(frozen=True)
class Parameter:
    """One row of the parameter table. A default of None means that it may be left unset."""

    name: str
    kind: str
    default: Any
    description: str
    choices: tuple[str, ...] = ()
    least: float = -_LARGEST
    most: float = _LARGEST
    live: bool = False

    def check(self, key: str, value: Any) -> Any:
        """Return the value in its normal form, or say what is wrong with it."""
        listed = self.kind in ('names', 'integers', 'numbers')
        if hasattr(value, 'tolist'):
            value = value.tolist()
        if isinstance(value, list | tuple):
            if listed or self.kind == 'per joint':
                return tuple(self._one(key, each, value) for each in value)
            raise self._wrong_kind(key, value)
        one = self._one(key, value, value)
        return (one,) if listed else one

    def _one(self, key: str, value: Any, whole: Any) -> Any:
        if self.kind == 'flag':
            if not isinstance(value, bool):
                raise self._wrong_kind(key, whole)
            return value
        if self.kind in ('text', 'names'):
            if not isinstance(value, str) or (self.kind == 'names' and not value):
                raise self._wrong_kind(key, whole, ' Quote text that looks like another type.')
            if self.choices and value not in self.choices:
                raise ConfigError(
                    f'{key} is {value!r}, but must be one of {", ".join(self.choices)}.'
                    + suggestion(value, self.choices)
                )
            return value
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            raise self._wrong_kind(key, whole) from None
        whole_numbers = self.kind.startswith('integer')
        if math.isnan(number) or (whole_numbers and not number.is_integer()):
            raise self._wrong_kind(key, whole)
        if not self.least <= number <= self.most:
            bound = f'at least {self.least:g}' if number < self.least else f'at most {self.most:g}'
            raise ConfigError(f'{key} is {_shown(whole)}, but must be {bound}.')
        return int(number) if whole_numbers else number

    def _wrong_kind(self, key: str, value: Any, hint: str = '') -> ConfigError:
        return ConfigError(f'{key} is {_shown(value)}, but must be {KINDS[self.kind]}.{hint}')


def _shown(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 80 else text[:77] + '...'
