import csv
import io

import ezdxf
import numpy as np
import pytest

from experiments.reports import cad
from experiments.reports.dxf import dxf
from problems.drawing.outlines import cell_areas
from problems.drawing.shapes import BLOCKS, Area, Drawing, rectangle
from tests.support import LOCAL, result_in


def test_the_dxf_and_the_table_hold_the_layout(islands):
    islands("run", "problem=unequal_area", *LOCAL, "search.local_search=50", "output=out")
    placed = {
        entry.pop("name"): entry for entry in result_in("out")["best"]["layout"]["rectangles"]
    }
    with open("out/coordinates.csv", encoding="utf-8-sig") as stream:  # noqa: PTH123
        for row in csv.DictReader(stream):
            assert {key: float(row[key]) for key in placed[row["name"]]} == pytest.approx(
                placed[row["name"]]
            )
    document = ezdxf.readfile("out/layout.dxf")
    layers = document.modelspace().groupby("layer")
    assert not document.audit().has_errors
    assert set(layers) == {"site", "departments", "fixed", "flows", "names", "dimensions"}
    assert [text.dxf.text for text in layers["names"]] == list(placed)
    assert [round(each.get_measurement(), 6) for each in layers["dimensions"]] == [60, 40]
    assert np.allclose(layers["fixed"][0].get_points("xy"), rectangle(0, 0, 16, 10))


def test_names_stay_text():
    names = ["=1+1", "Säge\n0\nEOF", "50%%d ^J"]
    drawing = Drawing(
        [Area(rectangle(i, 0, 1, 1), BLOCKS, None, name) for i, name in enumerate(names)]
    )
    texts = ezdxf.read(io.StringIO(dxf(drawing).decode())).modelspace().query("TEXT")
    assert [text.dxf.text for text in texts] == ["=1+1", "Säge 0 EOF", "50%%%%%%d ^ J"]
    rows = csv.DictReader(io.StringIO(cad.as_csv(cad.positions(drawing)).decode("utf-8-sig")))
    assert [row["name"] for row in rows] == ["'=1+1", *names[1:]]


def test_cells_become_an_outline_with_its_hole_and_the_name_on_solid_ground():
    cells = np.array([[1, 1, 1, 1], [1, 0, 1, 1], [1, 1, 1, 1]], bool)
    outer, hole = cell_areas(cells, 2, BLOCKS, "red", "A")
    assert (sorted(outer.outline), outer.text_box()) == (
        sorted(rectangle(0, 0, 8, 6)),
        (4, 0, 4, 6),
    )
    assert (hole.bounds(), hole.fill, hole.name) == ((2, 2, 2, 2), "white", "")
