"""The whole safety campaign, of which the tests run a slice."""

from __future__ import annotations

import functools
from concurrent.futures import ProcessPoolExecutor

from benchmarks.tables import table
from support.campaign import trial


def main(quick: bool = False) -> str:
    """Return the violations with the margins on, and with the uncertainty declared as zero."""
    rows = []
    with ProcessPoolExecutor() as pool:
        for margins, count in ((True, 4_000), (False, 300)):
            seeds = range(count // 40 if quick else count)
            results = pool.map(functools.partial(trial, margins=margins), seeds, chunksize=50)
            ran = [each for each in results if each]
            counts = (
                len(seeds) - len(ran),
                len(ran),
                sum(each.ticks for each in ran),
                sum(bool(each.violations) for each in ran),
                sum(bool(each.false_alarms) for each in ran),
            )
            rows.append(['on' if margins else 'off', *(f'{each:,}' for each in counts)])
    header = ['Margins', 'Refused at start', 'Run', 'Ticks', 'Broke a limit', 'Reported a loss']
    return table(header, rows)


if __name__ == '__main__':
    print(main())
