import numpy as np

from islands.control import checkpoint
from islands.control.checkpoint import Checkpoint
from islands.messages import Progress, Report

NOTE = np.dtype([("number", "i8"), ("genome", "i8", (3,))])


def test_a_further_log_survives_a_copy_and_a_checkpoint():
    first = Checkpoint.first(2)
    progress = Progress(*[0] * len(Progress._fields))
    notes = np.array([(1, [1, 2, 3]), (2, [4, 5, 6])], NOTE)
    for rows in (notes[:1], notes[:0], notes[1:]):
        first.logbook.add(Report(1, progress, arrived=False, further_logs={"notes": rows}))

    data = checkpoint.to_bytes(Checkpoint(first.position, first.logbook.copy()), "digest")
    logbook = checkpoint.from_bytes(data)[0].logbook
    assert logbook.further_logs == ["notes"]
    assert np.array_equal(logbook.rows("notes", 1), notes)
    assert np.array_equal(logbook.rows("notes", 0), notes[:0])
