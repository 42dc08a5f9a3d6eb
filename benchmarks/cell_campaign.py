"""Adversarial runs of the UR5 and the Panda among random zones, judged by MuJoCo."""

from __future__ import annotations

import numpy as np

from benchmarks.tables import table
from support import cell_campaign


def main(quick: bool) -> str:
    outcomes = [cell_campaign.run(seed) for seed in range(16 if quick else 1008)]
    rows = []
    for interface in cell_campaign.INTERFACES:
        ours = [each for each in outcomes if each.interface == interface]
        least = 1e3 * np.array([each.least for each in ours])
        counts = [len(ours), (least < 10.0).sum(), (least <= 0.0).sum()]
        others = [sum(each.speed > 1.0 or each.joints > 0.0 for each in ours)]
        others.append(sum(each.alarms > 0 for each in ours))
        fastest = max(each.speed for each in ours)
        rows.append(
            [
                interface,
                *map(str, counts),
                f'{least.min():.2f}',
                f'{fastest:.2f}',
                *map(str, others),
            ]
        )
    header = ['Interface', 'Runs', 'Within 1 cm', 'Contacts', 'Closest (mm)', 'Of max_speed']
    troubled = [f'\n{each}' for each in outcomes if each.broken or each.alarms]
    return table([*header, 'Other limits broken', 'Alarms'], rows) + ''.join(troubled)
