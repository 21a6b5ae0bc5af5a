import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from islands.control.dispatch import Dispatcher
from islands.messages import IMPROVEMENT, Progress, Report
from islands.schedule import Schedule, end_after_hit


def report(island, generation, order, hit=False):
    rows = np.array([(hit, 1, 0, 0, 1)] if hit else [], IMPROVEMENT)
    progress = Progress(generation, *[0] * 9)
    return Report(island, progress, arrived=generation == order.until, improvements=rows)


def test_an_island_waits_for_its_own_sources_only():
    dispatcher = Dispatcher(Schedule(3, ((0, 1),), first=10, interval=10, generations=30))
    orders = [dispatcher.order_for(i, 0)[0] for i in range(3)]
    assert [order.until for order in orders] == [10, 10, 30]
    dispatcher.record(report(1, 10, orders[1]), None)
    assert dispatcher.order_for(1, 0) is None
    assert 1 in dispatcher.record(report(0, 10, orders[0]), "parcel")
    assert dispatcher.order_for(1, 0)[1] == ["parcel"]
    assert dispatcher.order_for(0, 0)[0].until == 20


@given(
    st.sets(st.permutations(range(4)).map(lambda p: tuple(p[:2]))),
    st.lists(st.integers(1, 99), min_size=4, max_size=4),
    st.booleans(),
    st.randoms(use_true_random=True),
)
def test_no_order_of_events_changes_deliveries_or_the_end(edges, hits, targeted, random):
    schedule = Schedule(4, tuple(sorted(edges)), 5, 9, 60, target=0 if targeted else None)
    dispatcher, at, running, delivered = Dispatcher(schedule), [0] * 4, {}, []
    woken = range(4)
    while True:
        for island in woken:
            if task := dispatcher.order_for(island, 0):
                running[island] = task[0]
                delivered += [(*parcel, island, at[island]) for parcel in task[1]]
        if not running:
            break
        island = random.choice(list(running))
        order, before = running.pop(island), at[island]
        at[island] = random.randint(before + 1, order.until)
        hit = hits[island] if before < hits[island] <= at[island] else False
        woken = dispatcher.record(report(island, at[island], order, hit), (island, at[island]))
    end = min(60, end_after_hit(min(hits))) if targeted else 60
    assert at == [end] * 4
    assert sorted(delivered) == sorted((a, g, b, g) for a, b in edges for g in range(5, end, 9))
