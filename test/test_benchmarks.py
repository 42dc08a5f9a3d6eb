"""The comparison must be fair: every peer works, and the yardstick is right."""

import functools

import pytest

course = pytest.importorskip('benchmarks.course', exc_type=ModuleNotFoundError)
quality = pytest.importorskip('benchmarks.quality', exc_type=ModuleNotFoundError)
PEERS = quality.PEERS

WORLDS = pytest.mark.parametrize('world', quality.WORLDS.values(), ids=['exact', 'uncertain'])


@WORLDS
@pytest.mark.parametrize('name', PEERS)
def test_every_peer_settles_and_tracks_with_its_most_cautious_tuning(name, world):
    tuning = {key: values[0] for key, values in PEERS[name].GRID.items()}
    make = functools.partial(PEERS[name], tuning, world.latency, world.acceleration)
    found = course.moves(make, world, 0, 2)
    assert found.violations == 0
    assert 1.0 < found.median < 15.0
    assert course.tracking(make, world) < 0.05


def test_the_bound_is_the_time_of_a_bang_bang_move_across_the_band():
    # Up to speed 1 at 5 and down again takes 0.2 s more than cruising. The last 8 mm are free.
    assert course.optimal(1.0, 0.0) == pytest.approx(1.004 + 0.2 - (2 * 0.008 / 5) ** 0.5)


@WORLDS
def test_the_course_passes_our_law_and_catches_the_published_one(world):
    ours, published = (
        functools.partial(quality.ours, law, world) for law in ('admissible', 'published')
    )
    violations, reach = course.assaults(ours, world, 0, 4)
    assert (violations, reach > 0.97) == (0, True)
    assert course.assaults(published, world, 0, 4)[0] > 0


def test_too_fast_a_path_takes_little_longer_than_toppra_finds():
    paths = pytest.importorskip('benchmarks.paths', exc_type=ModuleNotFoundError)
    assert paths.optimal([[0.0], [1.0]], 1.0, 4.0) == pytest.approx(1.25, abs=1e-3)
    for name, case in (
        paths.CASES | (paths.RECORDINGS if paths.configs.DATA.is_dir() else {})
    ).items():
        distance, ratio, _ = paths.run(case(), 'velocity')
        assert distance < 0.01 and ratio < 1.15, name
