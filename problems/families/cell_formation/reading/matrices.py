"""Finding the matrix of an instance, in whichever format it has."""

import re

import numpy as np

from problems.cellular.reading import MAX_MACHINES, PART_COLUMNS
from problems.errors import InputError
from problems.families.cell_formation.incidence import MAX_PARTS, Incidence
from problems.families.cell_formation.reading.checks import checked, numbered
from problems.families.cell_formation.reading.marked_sheets import KEY, MarkedSheet
from problems.families.cell_formation.reading.sides import Side
from problems.reading.files import File
from problems.reading.instance_tables import InstanceTables, is_tabular
from problems.reading.numbers import NumberStream
from problems.reading.sheets import Row, Sheet, is_number, tidy

_SAMPLE_ROWS = 2000  # that tell a matrix from routings


def read_numbers(file: File, rows_are: Side | None) -> Incidence | None:
    """The matrix, if the file is in the public format, or is rows of ones and zeros."""
    if is_tabular(file):
        return None
    text = re.sub("#.*", "", file.text())
    first_line = text.lstrip().partition("\n")[0].split()
    if len(first_line) < 2 or not all(is_number(word) and "," not in word for word in first_line):
        return None
    if len(first_line) == 2 and all(word.isdecimal() for word in first_line):
        return _read_public(file)

    rows = (Row(number, line.split()) for number, line in enumerate(text.split("\n"), 1))
    return MarkedSheet(Sheet(str(file.path), rows, file.ledger)).read(rows_are)


def _read_public(file: File) -> Incidence:
    """The counts of machines and of parts; then each machine's number and its parts, from 1."""
    stream = NumberStream(file)
    machine_count = stream.size(MAX_MACHINES, what="the number of machines")
    part_count = stream.size(MAX_PARTS, at=1, what="the number of parts")

    def check_number(what: str, value: float, most: int, at: int) -> None:
        if value % 1 or not 1 <= value <= most:
            raise stream.fault(f"{what} {value:g} is not a whole number from 1 to {most}", at)

    matrix = np.zeros((machine_count, part_count), bool)
    seen: set[float] = set()
    for at, (machine, *parts) in list(stream.lines())[1:]:
        check_number("machine", machine, machine_count, at)
        for part in parts:
            check_number("part", part, part_count, at)
        if machine in seen:
            raise stream.fault(f"machine {machine:g} has a line already", at)
        if len(set(parts)) < len(parts):
            raise stream.fault(f"machine {machine:g} lists a part twice", at)
        seen.add(machine)
        matrix[int(machine) - 1, np.array(parts, int) - 1] = True

    if missing := set(range(1, machine_count + 1)) - seen:
        cause = f"it states {machine_count} machines, but machine {min(missing)} has no line"
        raise InputError(f"{file.path}: {cause}")
    machines = numbered(machine_count)
    return checked(machines, numbered(part_count), matrix, str(file.path), file.ledger)


def _read_listed(tables: InstanceTables, listed: dict[str, object]) -> Incidence:
    """In YAML, each machine with a list of its parts."""
    column_of: dict[str, int] = {}
    rows = []
    for machine, parts in listed.items():
        if not isinstance(parts, list) or any(isinstance(p, list | dict | None) for p in parts):
            raise InputError(f"{tables.locate((KEY, machine))}: expected a list of parts")
        rows.append([column_of.setdefault(tidy(str(part)), len(column_of)) for part in parts])

    matrix = np.zeros((len(rows), len(column_of)), bool)
    for row, columns in enumerate(rows):
        matrix[row, columns] = True
    machines = [tidy(machine) for machine in listed]
    return checked(machines, list(column_of), matrix, str(tables.path), tables.ledger)


def find(tables: InstanceTables, rows_are: Side | None) -> Incidence | None:
    """The matrix of an instance that has one in place of routings."""
    if tables.has(KEY) and not tables.has("parts"):
        return _read_named(tables, rows_are)
    if tables.has(KEY) and tables.inline(KEY):
        raise tables.fault("give either this or the routings in `parts`, but not both", KEY)

    sheets = [tables.sheet("parts", PART_COLUMNS)] if tables.is_sheet("parts") else []
    candidates = sheets if tables.has("parts") else tables.spare
    for sheet in candidates:
        if MarkedSheet(sheet, _SAMPLE_ROWS).is_matrix:
            return MarkedSheet(sheet).read(rows_are)
    return None


def _read_named(tables: InstanceTables, rows_are: Side | None) -> Incidence:
    """The table that the instance itself calls its incidence matrix."""
    listed = tables.inline(KEY)
    if isinstance(listed, dict):
        return _read_listed(tables, listed)
    if not tables.is_sheet(KEY):
        raise tables.fault("expected a file, or each machine with a list of its parts", KEY)
    return MarkedSheet(tables.sheet(KEY, PART_COLUMNS)).read(rows_are)
