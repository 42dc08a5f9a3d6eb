"""Which configuration replays each recorded one. A bag never chooses code to import."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lift_control.bags.storage import ticks
from lift_control.bags.storage.reader import Bag, Topic
from lift_control.config import Config
from lift_control.config.table import GROUPS
from lift_control.errors import BagError, ConfigError

# What cannot change a command.
_BESIDE = (
    'plant.',
    'scenario.',
    'limits.',
    'model.urdf',
    'workspace.urdf',
    'workspace.srdf',
    'backend',
    *(each.name for each in GROUPS['Process']),
)


class ReplaySettings:
    """Maps a record's checksum to a configuration.

    `own` is the user's file. If it says what the bag began with, the bag's live changes apply
    on top of it. `changes` instead apply on top of each recorded configuration.
    """

    def __init__(
        self, bag: Bag, topic: Topic, own: Config | None, changes: Mapping[str, Any]
    ) -> None:
        self._bag, self._own, self._changes = bag, own, changes
        self._recorded = ticks.configurations(bag)
        first = ticks.first_ticks(bag, topic)
        if first is None:
            raise BagError(f'Every record at the start of {topic.name} is malformed.')
        self.joints, self.given = first.joints, bool(own or changes)
        recorded = self._recorded.get(first.checksum)
        if own and recorded:
            self.unchanged = _deciding(own) == _deciding(recorded)
        else:
            self.unchanged = own.checksum == first.checksum if own else not changes
        self._first = first.checksum
        config = self(first.checksum)
        keys = ('update_rate', 'command_interface')
        self.comparable = not recorded or all(config[key] == recorded[key] for key in keys)
        if not self.comparable:
            bag.warn('The rate or the command interface differs, so there is no open loop to run.')
        if own and not self.unchanged and len(self._recorded) > 1:
            bag.warn("The given settings stand throughout, in place of the bag's live changes.")

    def __call__(self, checksum: int) -> Config:
        config = self._choose(checksum)
        if config.joints != self.joints:
            raise ConfigError(
                f'joints is {list(config.joints)}, but the records are for {list(self.joints)}.'
            )
        return config

    def _choose(self, checksum: int) -> Config:
        own, recorded = self._own, self._recorded.get(checksum)
        if own and (not self.unchanged or checksum == self._first):
            return own
        if recorded is None:
            raise BagError(
                f'{self._bag.path} lacks a configuration that its records name. Record the '
                "controller's configuration topic too, or give the settings with --config."
            )
        config = recorded.changed(self._changes) if self._changes else recorded
        if config['model.type'] == 'custom' and not (own and _model(own) == _model(config)):
            raise ConfigError(
                f'The recorded model is the custom class {config["model.class"]!r}, and a bag '
                'never chooses code to import. Name the model in your own file, with --config.'
            )
        return config


def _deciding(config: Config) -> tuple[dict[str, Any], str | None]:
    stored = Config.from_json(config.to_json())  # Both sides in their stored form.
    values = {key: v for key, v in stored.effective().items() if not key.startswith(_BESIDE)}
    values['geometry'] = stored.workspace and stored.workspace.cover
    return values, stored.urdf.text if stored.urdf else None


def _model(config: Config) -> dict[str, Any]:
    return {key: value for key, value in _deciding(config)[0].items() if key.startswith('model.')}
