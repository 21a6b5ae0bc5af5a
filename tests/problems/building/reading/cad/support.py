"""Drawing a hall, and reading it back."""

import ezdxf

from problems.building.reading.cad.document import Document
from problems.building.reading.cad.hall import read_hall
from problems.reading.files import File
from problems.reading.ledger import Ledger

METRES = 6


def drawing(draw, units=METRES, fmt="asc"):
    document = ezdxf.new(units=units)
    draw(document.modelspace(), document)
    document.saveas("hall.dxf", fmt=fmt)


def ring(space, points, layer="W"):
    return space.add_lwpolyline(points, close=True, dxfattribs={"layer": layer})


def outlined(space, area, layer="W"):
    for part in getattr(area, "geoms", [area]):
        for boundary in (part.exterior, *part.interiors):
            ring(space, boundary.coords[:-1], layer)


def read(unit="m", box_small_areas=False, **layers):
    """The hall of hall.dxf, and its warnings as one text."""
    document = Document(File.read("hall.dxf"))
    roles = {role: [document.find(name)] for role, name in ({"outline": "W"} | layers).items()}
    ledger = Ledger()
    drawn_in = document.unit or unit
    hall = read_hall(
        document, roles, ledger, drawn_in=drawn_in, unit=unit, box_small_areas=box_small_areas
    )
    return hall, "\n".join(ledger.warnings())
