import threading
from contextlib import suppress

from islands import turns
from islands.turns import TURN_SECONDS, Line, Turns

_QUICK_CALLS = 1000  # in one turn
_SLOW_CALLS = 10
_PATIENCE = 60


def _turns_taken(calls, spells):
    island = Turns()
    taken = []
    for _ in range(spells):
        island.note(calls, TURN_SECONDS)
        taken.append(island.are_taken)
    return taken


def test_an_island_that_calls_python_very_often_takes_turns():
    assert all(_turns_taken(_QUICK_CALLS, 100))


def test_an_island_that_stays_in_compiled_code_takes_none():
    assert not any(_turns_taken(0, 100))


def test_a_slow_simulator_is_never_tried_in_a_turn():
    island = Turns()
    island.note(1, 2.0)
    assert not island.are_taken


def test_a_function_that_waits_is_tried_ever_less_often():
    taken = _turns_taken(_SLOW_CALLS, 1000)
    assert [spell for spell, is_taken in enumerate(taken) if is_taken] == [0, 2, 7, 24, 89, 346]


def test_only_one_thread_has_its_turn_at_a_time(monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_TURN_SECONDS", _PATIENCE)
    line = Line()
    events = []

    def take_turns(name):
        for _ in range(50):
            with line.turn():
                events.append(name)
                threading.Event().wait(0.0001)
                events.append(name)

    threads = [threading.Thread(target=take_turns, args=(name,)) for name in "abcd"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()

    assert len(events) == 400
    assert events[::2] == events[1::2]


def test_a_call_that_never_returns_does_not_hold_up_the_others():
    line = Line()
    had_turn = threading.Event()

    def take_turn():
        with line.turn():
            had_turn.set()

    with line.turn():
        threading.Thread(target=take_turn, daemon=True).start()
        assert had_turn.wait(_PATIENCE)


def test_an_error_ends_the_turn(monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_TURN_SECONDS", 2 * _PATIENCE)
    line = Line()
    had_turn = threading.Event()

    def take_turn():
        with line.turn():
            had_turn.set()

    with suppress(ValueError), line.turn():
        raise ValueError
    threading.Thread(target=take_turn, daemon=True).start()
    assert had_turn.wait(_PATIENCE)
