"""Turning Ctrl-C and SIGTERM into an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interrupt(threading.Event):
    """Once it is set, the search stops.

    Attributes:
        is_signalled: Whether a signal has come. A callback may have set the event before that.
    """

    is_signalled = False


@contextmanager
def catching_interrupts() -> Iterator[Interrupt]:
    """The first signal sets the event. A second raises KeyboardInterrupt as usual.

    The caller must look at the event afterwards, or a signal that came late would be lost.
    """
    event = Interrupt()

    def handle(*_: object) -> None:
        if event.is_signalled:
            raise KeyboardInterrupt
        event.is_signalled = True
        event.set()

    on_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield event
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
