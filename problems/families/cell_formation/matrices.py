"""Reading a part-machine incidence matrix."""

import re

import numpy as np

from problems.cellular.reading import MAX_MACHINES, PART_COLUMNS
from problems.errors import InputError
from problems.families.cell_formation.incidence import MAX_PARTS, Incidence
from problems.families.cell_formation.marked_sheets import KEY, MarkedSheet, Side, checked, numbered
from problems.reading.files import File
from problems.reading.instance_tables import InstanceTables, is_tabular
from problems.reading.numbers import NumberStream
from problems.reading.sheets import Row, Sheet, is_number, tidy

_SAMPLE_ROWS = 2000  # that tell a matrix from routings


def read_numbers(file: File, rows_are: Side | None) -> Incidence | None:
    """The matrix, if the file is in the public format, or is rows of ones and zeros."""
    text = "" if is_tabular(file) else re.sub("#.*", "", file.text())
    first = text.lstrip().partition("\n")[0].split()
    if len(first) < 2 or not all(is_number(word) and "," not in word for word in first):
        return None
    if len(first) == 2 and all(word.isdecimal() for word in first):
        return _read_public(file)
    rows = (Row(k, line.split()) for k, line in enumerate(text.split("\n"), 1))
    return MarkedSheet(Sheet(str(file.path), rows, file.ledger)).read(rows_are)


def _read_public(file: File) -> Incidence:
    """The counts of machines and of parts; then each machine's number and its parts, from 1."""
    stream = NumberStream(file)
    m = stream.size(MAX_MACHINES, what="the number of machines")
    p = stream.size(MAX_PARTS, at=1, what="the number of parts")
    matrix, seen = np.zeros((m, p), bool), set[float]()
    for at, (machine, *parts) in [*stream.lines()][1:]:
        for value, what, most in [(machine, "machine", m), *((part, "part", p) for part in parts)]:
            if value % 1 or not 1 <= value <= most:
                raise stream.fault(f"{what} {value:g} is not a whole number from 1 to {most}", at)
        if machine in seen or len(set(parts)) < len(parts):
            twice = "has a line already" if machine in seen else "lists a part twice"
            raise stream.fault(f"machine {machine:g} {twice}", at)
        seen.add(machine)
        matrix[int(machine) - 1, np.array(parts, int) - 1] = True
    for machine in sorted(set(range(1, m + 1)) - seen)[:1]:
        raise InputError(f"{file.path}: it states {m} machines, but machine {machine} has no line")
    return checked(numbered(m), numbered(p), matrix, str(file.path), file.ledger)


def read_listed(tables: InstanceTables, listed: dict[str, object]) -> Incidence:
    """In YAML, each machine with a list of its parts."""
    parts: dict[str, int] = {}
    rows = []
    for machine, own in listed.items():
        if not isinstance(own, list) or any(isinstance(p, list | dict | None) for p in own):
            raise InputError(f"{tables.locate((KEY, machine))}: expected a list of parts")
        rows.append([parts.setdefault(tidy(str(part)), len(parts)) for part in own])
    matrix = np.zeros((len(rows), len(parts)), bool)
    for k, row in enumerate(rows):
        matrix[k, row] = True
    return checked([*map(tidy, listed)], list(parts), matrix, str(tables.path), tables.ledger)


def find(tables: InstanceTables, rows_are: Side | None) -> Incidence | None:
    """The matrix of an instance that has one in place of routings."""
    if tables.has(KEY) and not tables.has("parts"):
        if isinstance(listed := tables.inline(KEY), dict):
            return read_listed(tables, listed)
        if not tables.is_sheet(KEY):
            raise tables.fault("expected a file, or each machine with a list of its parts", KEY)
        return MarkedSheet(tables.sheet(KEY, PART_COLUMNS)).read(rows_are)
    if tables.has(KEY) and tables.inline(KEY):
        raise tables.fault("give either this or the routings in `parts`, but not both", KEY)
    sheets = [tables.sheet("parts", PART_COLUMNS)] if tables.is_sheet("parts") else []
    for sheet in sheets if tables.has("parts") else tables.spare:
        if MarkedSheet(sheet, _SAMPLE_ROWS).is_matrix:
            return MarkedSheet(sheet).read(rows_are)
    return None
