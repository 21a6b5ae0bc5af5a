"""Reading `runs.parquet`, in which an earlier release may have left the search's penalties."""

import logging

import pyarrow as pa

from experiments.results import amending, run_folder, storage
from experiments.results.destination import Destination
from experiments.sweeps import table
from experiments.sweeps.table import Cells
from problems.errors import InputError

log = logging.getLogger("islands")


def read(sweep: Destination) -> pa.Table:
    stored = storage.read_table(sweep.path / table.RUNS)
    if table.LACKS_WAYS in stored.column_names:  # which those releases did not write
        return stored
    rows = stored.to_pylist()
    doubtful = [row for row in rows if row.get("problem") in amending.FAMILIES_WITH_WAYS]
    if not doubtful:
        return stored
    try:
        for row in doubtful:
            row.update(_scores_in(sweep, row["folder"]))
    except InputError as error:
        log.warning("%s: its table may hold a search penalty: %s", sweep.name, error)
    return table.as_table(rows)


def _scores_in(sweep: Destination, name: str) -> Cells:
    folder = sweep.fetch(name, lambda file: file == run_folder.RESULT)
    amending.fetch_inputs(sweep, name)
    return table.scores_of(amending.read(folder, ()).summary)
