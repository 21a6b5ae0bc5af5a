"""Arrays and data frames as the files of an instance, which the usual readers then check."""

import csv
import json
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from problems.errors import InputError

_CHARTS = ("flows", "distances", "unit_costs")
_MATRIX = "incidence"
_THINGS = ("facilities", "departments", "machines")
_SIZES = {"departments": "area", "facilities": "length"}  # that a series with no name gives


def _is_table(value: Any) -> bool:
    return (
        isinstance(value, np.ndarray)
        or hasattr(value, "__arrow_c_stream__")
        or hasattr(value, "iloc")
    )


def _is_labelled_chart(value: Any) -> bool:
    is_frame = hasattr(value, "iloc") and value.ndim == 2
    return is_frame and set(value.index) == set(value.columns)


def _with_headings(series: Any, key: str) -> Any:
    """A series is the amounts of a chart or the ratings, such as a `groupby` gives."""
    if key in (*_CHARTS, "relations"):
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
    is_series = hasattr(table, "iloc") and table.ndim == 1
    if not is_series or key not in (*_CHARTS, "relations") or not isinstance(table.name, str):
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


def _rows(table: Any, is_matrix: bool = False) -> Iterator[list[Any]]:
    """With a header. A data frame's index is a column too, unless it only counts the rows."""
    if isinstance(table, np.ndarray) and table.dtype.names:
        yield from (list(table.dtype.names), *map(list, table.tolist()))
    elif hasattr(table, "iloc"):
        frame = table.to_frame() if table.ndim == 1 else table
        is_chart = len(frame.columns) > 1 and _is_labelled_chart(frame)
        names = list(frame.index.names)
        is_labelled = is_chart or is_matrix or any(names) or frame.index.dtype.kind not in "iu"
        if is_matrix and type(frame.index).__name__ == "RangeIndex":
            is_labelled = frame.dtypes.iloc[0].kind in "biuf"  # or else the first column names them
        heads = [("" if is_chart else name or "name") for name in names] * is_labelled
        yield [*heads, *frame.columns]
        for label, *cells in frame.astype(object).where(frame.notna(), None).itertuples():
            yield [*(label if len(names) > 1 else [label]) * is_labelled, *cells]
    else:
        import pyarrow as pa

        try:
            arrow = pa.table(table)
        except (TypeError, ValueError):
            kind = type(table).__name__
            raise InputError(
                f"instance: expected a table with named columns, not a {kind}"
            ) from None
        yield arrow.column_names
        yield from map(list, zip(*(column.to_pylist() for column in arrow.columns), strict=True))


def _cell(value: Any) -> Any:
    """A number has an exponent, so that no reader could take its point for a separator."""
    if isinstance(value, float | np.floating):
        text = repr(float(value))
        return int(value) if float(value).is_integer() else text if "e" in text else f"{text}e0"
    return " > ".join(map(str, value)) if isinstance(value, list | tuple | np.ndarray) else value


def write_table(table: Any, path: Path, names: list[Any] | None = None) -> Path:
    """A plain array is a from-to chart over `names`."""
    if not _is_table(table):
        raise InputError(
            f"{path.stem}: expected a data frame or an array, not a {type(table).__name__}"
        )
    if hasattr(table, "iloc") and table.ndim == 1:
        table = _with_headings(table, path.stem)
    is_bare, is_matrix = (
        isinstance(table, np.ndarray) and not table.dtype.names,
        path.stem == _MATRIX,
    )
    if is_bare and is_matrix:
        rows = np.atleast_2d(table).tolist()
    elif is_bare:
        if names is None or table.shape != (len(names), len(names)):
            wanted = f"{len(names)} by {len(names)}" if names else "a data frame with named columns"
            raise InputError(f"{path.stem}: expected {wanted}, not an array of shape {table.shape}")
        if not np.isfinite(table).all():
            raise InputError(f"{path.stem}: the array holds NaN or infinity")
        rows = [
            ["", *names],
            *([name, *row] for name, row in zip(names, table.tolist(), strict=True)),
        ]
    else:
        rows = list(_rows(table, is_matrix))
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([*map(_cell, row)] for row in rows)
    return path


def _names_in(table: Any) -> list[Any]:
    """From the column `name`, or else the first."""
    if _is_table(table):
        header, *rows = _rows(table)
        at = next((k for k, heading in enumerate(header) if str(heading).lower() == "name"), 0)
        return [_cell(row[at]) for row in rows]
    return [*map(_name_of, table)]


def _name_of(row: Any) -> Any:
    if isinstance(row, Mapping):
        return row.get("name")
    return row[0] if isinstance(row, list | tuple) else row


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Path):
        return str(value.absolute())
    raise InputError(f"instance: it cannot hold a {type(value).__name__}")


def _pairs_as_rows(table: Any) -> Any:
    """`{("Saw", "Mill"): 5}` as rows, since JSON has no such keys."""
    if isinstance(table, Mapping) and table and all(isinstance(key, tuple) for key in table):
        return [[*pair, value] for pair, value in table.items()]
    return table


def write_instance(instance: Any, folder: Path) -> Path:
    """`instance` has the keys of a YAML instance. Things that it does not name are numbered."""
    if not isinstance(instance, Mapping):
        raise InputError("instance: expected a path, or a dict of tables such as {'flows': ...}")
    document = {key: _pairs_as_rows(value) for key, value in instance.items()}
    if not any(key in document for key in _THINGS):
        document |= {k: np.array(v) for k, v in document.items() if k in _CHARTS and _is_square(v)}
    charts = [document[key] for key in _CHARTS if key in document]
    if all(_has_diagonal(document.get(key)) for key in _CHARTS[:2]):
        return _write_qaplib(document, folder / "instance.dat")
    if "lengths" in document:
        document["facilities"] = _facilities(document.pop("lengths"), document.get("flows"))
    if charts and all(map(_is_table, charts)) and not any(key in document for key in _THINGS):
        document["facilities"] = _labels(document.get("flows"))
    if "places" not in document and _is_table(document.get("distances")):
        document["places"] = _labels(document["distances"])
    _say_what_series_hold(document)
    at_hand = [key for key, value in document.items() if not isinstance(value, str | Path)]
    things = next((_names_in(document[key]) for key in _THINGS if key in at_hand), None)
    places = _names_in(document["places"]) if "places" in at_hand else None
    for key, value in document.items():
        if _is_table(value) and key != "outline":
            names = (places if key == "distances" else things) if key in _CHARTS else None
            document[key] = write_table(value, folder / f"{key}.csv", names).name
        elif isinstance(value, str) and Path(value).is_file():
            document[key] = str(Path(value).absolute())
    path = folder / "instance.yaml"
    path.write_text(json.dumps(document, default=_as_json, ensure_ascii=False, indent=1), "utf-8")
    return path


def _labels(chart: Any) -> list[str]:
    """Those of a square chart."""
    shape: Any = getattr(chart, "shape", ())
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError("instance: list the things that it places, or give square charts")
    return [*map(str, chart.index if hasattr(chart, "iloc") else range(shape[0]))]


def _is_square(rows: Any) -> bool:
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
    """Tables leave out what flows from a thing to itself, but here that has a cost."""
    flows, distances = (document[key] for key in _CHARTS[:2])
    are_arrays = isinstance(flows, np.ndarray) and isinstance(distances, np.ndarray)
    if not (are_arrays and len(document) == 2 and flows.shape == distances.shape):
        cause = "flows and distances both have a diagonal, which counts only if they are"
        raise InputError(f"instance: {cause} two arrays of one size, with no other table")
    rows = [[len(flows)], *flows.tolist(), *distances.tolist()]
    path.write_text("\n".join(" ".join(map(repr, row)) for row in rows))
    return path


def _facilities(lengths: Any, flows: Any) -> list[dict[str, Any]]:
    """They are named by the index of a series, or else by the labels of the chart."""
    values = np.ravel(lengths).tolist()
    names = flows.index if _is_labelled_chart(flows) else range(len(values))
    if hasattr(lengths, "iloc"):
        names = lengths.index
    if len(names) != len(values):
        raise InputError(f"instance: there are {len(values)} lengths, for {len(names)} facilities")
    return [{"name": str(name), "length": v} for name, v in zip(names, values, strict=True)]
