"""Reading the points that `problem.known` names, and checking them against the problem."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from experiments.config import point_columns
from experiments.config.layout_files import KNOWN, POINTS
from experiments.config.point_columns import FUNCTIONS, OTHERS, TERM
from operators.compiler.struct import Floats, FloatTable, IntTable
from operators.genome import Categorical, Integer, Permutation, Real, Segment
from operators.known import Points
from operators.labels import label_of
from problems.errors import InputError, brief, count
from problems.reading.files import File

OF_OTHER_CODE = (
    "problem.known holds points from a run with other code, data or parameters. Their values are "
    "trusted, so leave them out if evaluate would now give others"
)

_PANDAS_INDEX = "__index_level_"


class Shape(NamedTuple):
    """What each point of a problem consists of."""

    segments: Sequence[Segment]
    terms: Sequence[str]
    has_violation: bool


def read(path: Path, shape: Shape) -> tuple[Points, frozenset[str]]:
    """The points in a Parquet file or in a run's folder, and the digests of their functions.

    A run's are those that it knew, and then those that it evaluated.
    """
    paths = [path]
    if path.is_dir():
        if not (path / POINTS).is_file():
            cause = "A run writes it with problem.points=true, when it ends or fails"
            raise InputError(f"{path}: it holds no {POINTS}. {cause}")
        paths = [path / name for name in (KNOWN, POINTS) if (path / name).is_file()]

    tables = [_Table(each, shape) for each in paths]
    columns = zip(*(table.points() for table in tables), strict=True)
    functions = frozenset(digest for table in tables for digest in table.functions())
    return Points(*map(np.concatenate, columns)), functions


class _Table:
    def __init__(self, path: Path, shape: Shape) -> None:
        self._path = path
        self._shape = shape
        try:
            source = pq.ParquetFile(pa.BufferReader(File.read(path).data), pre_buffer=False)
            self._table = source.read(use_threads=False)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{path}: not a readable Parquet table: {error}") from None
        self._unread = [
            name
            for name in self._table.column_names
            if name not in OTHERS and not name.startswith(_PANDAS_INDEX)
        ]

    def functions(self) -> list[str]:
        if "violation" not in self._table.column_names:
            return []
        metadata = self._table.schema.field("violation").metadata or {}
        return metadata.get(FUNCTIONS, b"").decode(errors="replace").split()

    def points(self) -> Points:
        if len(set(self._table.column_names)) < self._table.num_columns:
            raise InputError(f"{self._path}: two columns have one name")
        genomes = np.concatenate([self._genes(each) for each in self._shape.segments], axis=1)
        terms = np.column_stack([self._term(term) for term in self._shape.terms])
        if self._unread:
            cause = "is no segment of the genome and no term. If it does not bear on them, drop it"
            raise InputError(f"{self._path}: the column '{self._unread[0]}' {cause}")

        if "valid" in self._table.column_names:
            terms[self._numbers("valid") == 0] = np.nan
        return Points(genomes, terms, self._violation())

    def _take(self, names: Sequence[str], purpose: str) -> str:
        """The first of the names that a column has, which no other purpose has taken."""
        for name in names:
            if name in self._unread:
                self._unread.remove(name)
                return name
        listed = ", ".join(self._table.column_names)
        raise InputError(
            f"{self._path}: no column '{names[0]}' for {purpose}; it has {listed:.300}"
        )

    def _fault(self, row: int, column: str, cause: str) -> InputError:
        return InputError(f"{self._path}, row {row + 1}, {column}: {cause}")

    def _check(self, column: str, is_sound: NDArray[np.bool_], cause: str) -> None:
        if not is_sound.all():
            row = int(np.argmin(is_sound))
            raise self._fault(row, column, f"{brief(self._table[column][row].as_py())} {cause}")

    def _term(self, term: str) -> Floats:
        return self._numbers(self._take([TERM + term, term], f"the term '{term}'"))

    def _violation(self) -> Floats:
        if "violation" not in self._table.column_names:
            if self._shape.has_violation:
                raise InputError(
                    f"{self._path}: no column 'violation', though evaluate returns one"
                )
            return np.zeros(self._table.num_rows)

        violation = self._numbers("violation")
        if not self._shape.has_violation:
            self._check("violation", ~(violation > 0), "is above 0, but evaluate returns none")
        return np.where(np.isfinite(violation), np.maximum(violation, 0), np.nan)

    def _numbers(self, column: str, values: pa.Array | None = None) -> Floats:
        """A column as floats, or else the values within its lists. An empty cell is NaN."""
        values = self._table[column].combine_chunks() if values is None else values
        tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_null)
        if not any(test(values.type) for test in tests):
            raise InputError(f"{self._path}, {column}: expected numbers, found {values.type}")
        return np.array(values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))

    def _genes(self, segment: Segment) -> IntTable:
        column = self._take([point_columns.name_of(segment)], f"the segment '{segment.name}'")
        if isinstance(segment, Categorical):
            return self._choices(column, segment)

        values = self._values(column, segment.length)
        bounds = " within its bounds" if isinstance(segment, Integer | Real) else ""
        cause = f"does not fit the {type(segment).__name__} of length {segment.length}{bounds}"
        self._check(column, _fit(segment, values), cause)
        if isinstance(segment, Real):
            return point_columns.least_genes(segment, values)
        return segment.genes(values)

    def _values(self, column: str, length: int) -> FloatTable:
        """A list in each cell, or for one gene just its number."""
        cells = self._table[column].combine_chunks()
        if hasattr(cells, "value_lengths"):
            lengths = self._numbers(column, cells.value_lengths())
            cells = cells.flatten()
        else:
            lengths = np.ones(len(cells))
        self._check(column, lengths == length, f"is not a list of {count(length, 'number')}")
        return self._numbers(column, cells).reshape(self._table.num_rows, length)

    def _choices(self, column: str, segment: Categorical) -> IntTable:
        genes = np.zeros((self._table.num_rows, 1), np.int64)
        by_cell: dict[str, int] = {}
        for row, cell in enumerate(self._table[column].to_pylist()):
            if repr(cell) not in by_cell:
                try:
                    by_cell[repr(cell)] = point_columns.gene_in(label_of(cell), segment)
                except ValueError as error:
                    raise self._fault(row, column, str(error)) from None
            genes[row] = by_cell[repr(cell)]
        return genes


def _fit(segment: Segment, values: FloatTable) -> NDArray[np.bool_]:
    """For each row, whether the segment can have these values."""
    if isinstance(segment, Permutation):
        return np.all(np.sort(values) == np.arange(segment.length), axis=1)

    low = np.zeros(segment.length)
    high = segment.choices() - 1.0
    if isinstance(segment, Integer | Real):
        low, high = segment.bounds()
    fits = (low <= values) & (values <= high)
    if not isinstance(segment, Real):
        fits &= values == np.floor(values)
    return np.all(fits, axis=1)
