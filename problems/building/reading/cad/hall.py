"""A hall from the layers of a drawing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from problems.building.model.hall import DRAWN_METRES, Hall
from problems.building.reading.cad.document import Document
from problems.building.reading.cad.doors import read_doors
from problems.building.reading.cad.floor import Floor, NoFloorError, find_floor
from problems.building.reading.cad.named_areas import read_outlines, read_zones
from problems.building.reading.cad.named_layers import NamedLayers, filled, lines_of
from problems.building.reading.cad.obstacles import read_obstacles, with_whole_aisles
from problems.building.reading.cad.sizes import Sizes
from problems.corrections import Correction
from problems.errors import count
from problems.geometry import polygons
from problems.reading.ledger import Ledger

MAX_OUTLINE_POINTS = 100_000  # with curves cut into chords


def read_hall(
    document: Document,
    roles: Mapping[str, Sequence[str]],
    ledger: Ledger,
    *,
    drawn_in: str | None,
    unit: str | None,
    whole_site: bool = False,
    box_small_areas: bool = False,
    whole_aisles: bool = False,
) -> Hall:
    """Read a drawing whose lengths are in `drawn_in` as a hall whose lengths are in `unit`.

    `roles` gives the layers of the outline, and of any other kind of thing. With `whole_site`, all
    buildings on the outline's layers are the hall, and not only the largest. With
    `box_small_areas`, very many small round areas become the boxes round them. With `whole_aisles`,
    an aisle is one rectangle from end to end, and is not cut where it crosses another.
    """
    ledger.corrections.add(Correction.drawing)
    scale = DRAWN_METRES[unit] / DRAWN_METRES[drawn_in] if drawn_in and unit else 1.0
    layers = NamedLayers(document, roles, scale, ledger)
    sizes = Sizes.of(layers.span, DRAWN_METRES[unit] if unit else None)
    floor = _floor(layers, sizes, whole_site)

    corner = shapely.total_bounds(floor.rooms)[:2]
    layers.move_origin(corner)

    def moved(shape: Geometry) -> Geometry:
        return shapely.transform(shape, lambda points: np.round(points - corner, layers.digits))

    largest, *others = (polygons.rings_of(moved(room)) for room in floor.rooms)
    hall = Hall(largest, unit=unit, frame=layers.frame(drawn_in), closed_rooms=tuple(others))
    obstacles = read_obstacles(layers, hall, sizes, floor.wall, box_small_areas)
    if whole_aisles:
        obstacles = with_whole_aisles(obstacles)
    hall = replace(hall, zones=read_zones(layers, sizes), drawn_today=read_outlines(layers, sizes))
    openings = [each._replace(shape=moved(each.shape)) for each in (*floor.gates, *floor.doorways)]
    doors = read_doors(layers, hall.shape(), openings, sizes)
    widths = tuple((door.name, width) for door, width in doors.items() if width)
    _describe(floor, hall, ledger)
    layers.note_what_is_not_used()
    return replace(hall, obstacles=tuple(obstacles), doors=tuple(doors), door_widths=widths)


def _floor(layers: NamedLayers, sizes: Sizes, whole_site: bool) -> Floor:
    figures = layers.shapes("outline")
    lines = lines_of([figure.shape for figure in figures])
    if (points := sum(map(len, lines))) > MAX_OUTLINE_POINTS:
        cause = f"its lines have {points:,} points, and the limit is {MAX_OUTLINE_POINTS:,}"
        raise layers.fault("outline", f"{cause}. Name only the layers that hold walls")
    if any(figure.centre for figure in figures):
        layers.note("polylines with a width are taken as walls of that thickness")
    try:
        floor = find_floor(lines, filled(figures), sizes, whole_site)
    except NoFloorError as error:
        place = error.args[0]
        cause = f"the lines do not close; look near {layers.where(place)}"
        raise layers.fault("outline", f"{cause}. {layers.document.listing()}", place) from None
    for doubt in floor.doubts:
        layers.warn("outline", doubt.cause.format(layers.where(doubt.place)))
    return floor


def _describe(floor: Floor, hall: Hall, ledger: Ledger) -> None:
    parts = []
    if floor.gates:
        widest = hall.length(max(gate.width for gate in floor.gates))
        parts.append(f"{count(len(floor.gates), 'opening')} in its outer wall, of up to {widest}")
    if floor.courtyards:
        parts.append(count(floor.courtyards, "courtyard"))
    if parts:
        ledger.facts.append(f"the drawing has {', and '.join(parts)}")
