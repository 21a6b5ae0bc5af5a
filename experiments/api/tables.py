"""Arrays and data frames as the files of an instance, which the usual readers then check."""

import csv
import json
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from problems.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_CHARTS = ("flows", "distances", "unit_costs")
_PAIRWISE = (*_CHARTS, "relations")  # the tables with a value for each two things
_MATRIX = "incidence"
_THINGS = ("facilities", "departments", "machines")
_SIZES = {"departments": "area", "facilities": "length"}  # that a series with no name gives


def _is_pandas(value: object) -> bool:
    """Whether this is a data frame or a series, which is told without importing pandas."""
    return hasattr(value, "iloc")


def _is_series(value: Any) -> bool:
    return _is_pandas(value) and value.ndim == 1


def _is_table(value: object) -> bool:
    is_arrow = hasattr(value, "__arrow_c_stream__")
    return is_arrow or isinstance(value, np.ndarray) or _is_pandas(value)


def _is_labelled_chart(value: Any) -> bool:
    return _is_pandas(value) and value.ndim == 2 and set(value.index) == set(value.columns)


def _with_headings(series: "pd.Series", key: str) -> "pd.Series":
    """A series with the names that its index and its values need as columns of the table `key`."""
    if key in _PAIRWISE:
        if series.index.nlevels < 2:
            raise InputError(f"{key}: a series needs an index of two levels, from and to")
        if not any(series.index.names) and series.index.nlevels == 2:
            series = series.rename_axis(["from", "to"])
        return series.rename(_own_heading(series, key) or _values_column(key))
    if series.name is None and series.dtype.kind in "iuf" and key in _SIZES:
        return series.rename(_SIZES[key])
    return series


def _values_column(key: str) -> str:
    return "rating" if key == "relations" else "amount"


def _own_heading(table: Any, key: str) -> str | None:
    """The name of a series of amounts or ratings. It is kept, as it may give a period or a unit."""
    if not _is_series(table) or key not in _PAIRWISE or not isinstance(table.name, str):
        return None
    is_free = table.name.strip() and table.name not in (*table.index.names, "from", "to")
    return table.name if is_free else None


def _say_what_series_hold(document: dict[str, Any]) -> None:
    """Add to the instance's `columns` that each named series is its table's column of values."""
    for key, table in list(document.items()):
        columns = document.get("columns") or {}
        heading = _own_heading(table, key)
        if heading and isinstance(columns, Mapping) and isinstance(columns.get(key, {}), Mapping):
            chosen = {_values_column(key): heading, **columns.get(key, {})}
            document["columns"] = {**columns, key: chosen}


def _rows(table: Any, is_matrix: bool = False) -> Iterator[list[object]]:
    """The rows of a table with named columns, the header first."""
    if isinstance(table, np.ndarray) and table.dtype.names:
        yield list(table.dtype.names)
        yield from map(list, table.tolist())
    elif _is_pandas(table):
        yield from _frame_rows(table.to_frame() if _is_series(table) else table, is_matrix)
    else:
        yield from _arrow_rows(table)


def _frame_rows(frame: "pd.DataFrame", is_matrix: bool) -> Iterator[list[object]]:
    """The index is a column too, unless it only counts the rows."""
    is_chart = len(frame.columns) > 1 and _is_labelled_chart(frame)
    levels = list(frame.index.names)
    if is_matrix and type(frame.index).__name__ == "RangeIndex":
        is_labelled = frame.dtypes.iloc[0].kind in "biuf"  # or else the first column names them
    else:
        is_labelled = is_chart or is_matrix or any(levels) or frame.index.dtype.kind not in "iu"

    if not is_labelled:
        yield list(frame.columns)
    elif is_chart:
        yield [*("" for _ in levels), *frame.columns]
    else:
        yield [*(level or "name" for level in levels), *frame.columns]

    for label, *cells in frame.astype(object).where(frame.notna(), None).itertuples():
        labels = label if len(levels) > 1 else [label]
        yield [*labels, *cells] if is_labelled else cells


def _arrow_rows(table: object) -> Iterator[list[object]]:
    import pyarrow as pa

    try:
        arrow = pa.table(table)
    except (TypeError, ValueError):
        kind = type(table).__name__
        raise InputError(f"instance: expected a table with named columns, not a {kind}") from None
    yield arrow.column_names
    yield from map(list, zip(*(column.to_pylist() for column in arrow.columns), strict=True))


def _chart_rows(chart: np.ndarray, names: list[object] | None, key: str) -> list[list[object]]:
    """A plain array as a from-to chart, with the names along its top and its side."""
    if names is None or chart.shape != (len(names), len(names)):
        wanted = f"{len(names)} by {len(names)}" if names else "a data frame with named columns"
        raise InputError(f"{key}: expected {wanted}, not an array of shape {chart.shape}")
    if not np.isfinite(chart).all():
        raise InputError(f"{key}: the array holds NaN or infinity")
    rows = [[name, *row] for name, row in zip(names, chart.tolist(), strict=True)]
    return [["", *names], *rows]


def _cell(value: object) -> object:
    """A value for CSV. A fraction has an exponent, so that its point is no thousands mark."""
    if isinstance(value, list | tuple | np.ndarray):
        return " > ".join(map(str, value))
    if not isinstance(value, float | np.floating):
        return value
    if float(value).is_integer():
        return int(value)
    text = repr(float(value))
    return text if "e" in text else f"{text}e0"


def write_table(table: object, path: Path, names: list[object] | None = None) -> Path:
    """Write a table as the CSV file that is named after its key.

    A plain array is an incidence matrix, or else a from-to chart over `names`.
    """
    key = path.stem
    if not _is_table(table):
        raise InputError(f"{key}: expected a data frame or an array, not a {type(table).__name__}")
    if _is_series(table):
        table = _with_headings(table, key)

    if not isinstance(table, np.ndarray) or table.dtype.names:
        rows = list(_rows(table, is_matrix=key == _MATRIX))
    elif key == _MATRIX:
        rows = np.atleast_2d(table).tolist()
    else:
        rows = _chart_rows(table, names, key)

    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([_cell(value) for value in row] for row in rows)
    return path


def _names_in(table: Any) -> list[object]:
    """The names of a table's things, from its column `name` or else from its first."""
    if _is_table(table):
        header, *rows = _rows(table)
        at = next((k for k, heading in enumerate(header) if str(heading).lower() == "name"), 0)
        return [_cell(row[at]) for row in rows]
    return [*map(_name_of, table)]


def _name_of(row: object) -> object:
    if isinstance(row, Mapping):
        return row.get("name")
    return row[0] if isinstance(row, list | tuple) else row


def _as_json(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Path):
        return str(value.absolute())
    raise InputError(f"instance: it cannot hold a {type(value).__name__}")


def _pairs_as_rows(table: object) -> object:
    """`{("Saw", "Mill"): 5}` as rows, since JSON has no such keys."""
    if isinstance(table, Mapping) and table and all(isinstance(key, tuple) for key in table):
        return [[*pair, value] for pair, value in table.items()]
    return table


def write_instance(instance: object, folder: Path) -> Path:
    """Write a dict with the keys of a YAML instance as files, and return the main one."""
    if not isinstance(instance, Mapping):
        raise InputError("instance: expected a path, or a dict of tables such as {'flows': ...}")

    document = {key: _pairs_as_rows(value) for key, value in instance.items()}
    if not _lists_things(document):
        document |= {k: np.array(v) for k, v in document.items() if k in _CHARTS and _is_square(v)}
    if _has_diagonal(document.get("flows")) and _has_diagonal(document.get("distances")):
        return _write_qaplib(document, folder / "instance.dat")

    _name_things_and_places(document)
    _say_what_series_hold(document)
    _move_tables_to_files(document, folder)
    path = folder / "instance.yaml"
    path.write_text(json.dumps(document, default=_as_json, ensure_ascii=False, indent=1), "utf-8")
    return path


def _lists_things(document: dict[str, Any]) -> bool:
    return any(key in document for key in _THINGS)


def _name_things_and_places(document: dict[str, Any]) -> None:
    """List those that the instance does not, by the labels of its charts or else by number."""
    if "lengths" in document:
        document["facilities"] = _facilities(document.pop("lengths"), document.get("flows"))

    charts = [document[key] for key in _CHARTS if key in document]
    if charts and all(map(_is_table, charts)) and not _lists_things(document):
        document["facilities"] = _labels(document.get("flows"))
    if "places" not in document and _is_table(document.get("distances")):
        document["places"] = _labels(document["distances"])


def _move_tables_to_files(document: dict[str, Any], folder: Path) -> None:
    """Put the name of a CSV file in the place of each table, and make other paths absolute."""
    at_hand = [key for key, value in document.items() if not isinstance(value, str | Path)]
    things = next((_names_in(document[key]) for key in _THINGS if key in at_hand), None)
    places = _names_in(document["places"]) if "places" in at_hand else None
    names_of_chart = {"flows": things, "unit_costs": things, "distances": places}

    for key, value in document.items():
        if _is_table(value) and key != "outline":
            document[key] = write_table(value, folder / f"{key}.csv", names_of_chart.get(key)).name
        elif isinstance(value, str) and Path(value).is_file():
            document[key] = str(Path(value).absolute())


def _labels(chart: Any) -> list[str]:
    """The labels of a square chart, which are numbers if it has none."""
    shape: Any = getattr(chart, "shape", ())
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError("instance: list the things that it places, or give square charts")
    return [*map(str, chart.index if _is_pandas(chart) else range(shape[0]))]


def _is_square(rows: object) -> bool:
    return isinstance(rows, list) and all(
        isinstance(row, list) and len(row) == len(rows) and all(isinstance(v, Real) for v in row)
        for row in rows
    )


def _has_diagonal(chart: Any) -> bool:
    if _is_labelled_chart(chart):
        chart = chart[chart.index].to_numpy()
    is_chart = isinstance(chart, np.ndarray) and chart.ndim == 2 and chart.dtype.kind in "iuf"
    return is_chart and bool(np.nan_to_num(chart.diagonal()).any())


def _write_qaplib(document: dict[str, Any], path: Path) -> Path:
    """Write two charts in QAPLIB's format, in which a flow from a thing to itself has a cost."""
    flows = document["flows"]
    distances = document["distances"]
    are_arrays = isinstance(flows, np.ndarray) and isinstance(distances, np.ndarray)
    if not (are_arrays and len(document) == 2 and flows.shape == distances.shape):
        cause = "flows and distances both have a diagonal, which counts only if they are"
        raise InputError(f"instance: {cause} two arrays of one size, with no other table")
    rows = [[len(flows)], *flows.tolist(), *distances.tolist()]
    path.write_text("\n".join(" ".join(map(repr, row)) for row in rows))
    return path


def _facilities(lengths: Any, flows: Any) -> list[dict[str, object]]:
    """Facilities of these lengths, named by the index of a series or by the chart's labels."""
    values = np.ravel(lengths).tolist()
    names = flows.index if _is_labelled_chart(flows) else range(len(values))
    if _is_pandas(lengths):
        names = lengths.index
    if len(names) != len(values):
        raise InputError(f"instance: there are {len(values)} lengths, for {len(names)} facilities")
    return [{"name": str(name), "length": v} for name, v in zip(names, values, strict=True)]
