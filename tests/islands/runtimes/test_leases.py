"""A lost coordinator's late calls do not take an island from the run that follows."""

from unittest.mock import Mock

from islands.runtimes.leases import LeasedIsland


def test_a_new_lease_halts_the_island_of_the_last():
    actor, old, new = LeasedIsland(), Mock(), Mock()
    actor.load(2, lambda: old)
    actor.load(3, lambda: new)
    actor.halt(2)
    assert actor.of(3) is new
    assert old.halt.call_count == 1 and not new.halt.called


def test_a_load_that_arrives_late_is_ignored():
    actor, new = LeasedIsland(), Mock()
    actor.load(3, lambda: new)
    actor.load(2, Mock)
    assert actor.of(3) is new and not new.halt.called


def test_a_load_that_is_overtaken_is_dropped():
    actor, new = LeasedIsland(), Mock()

    def slowly():
        actor.load(3, lambda: new)
        return Mock()

    actor.load(2, slowly)
    assert actor.of(3) is new
