"""The closed outlines of a drawing that the text within them names: zones, and today's things."""

from collections import defaultdict

import shapely
from shapely import Geometry, Polygon

from problems.building.model.hall import Outline, Zone
from problems.building.reading.cad import linework
from problems.building.reading.cad.named_layers import NamedLayers, lines_of
from problems.building.reading.cad.sizes import Sizes
from problems.errors import count
from problems.geometry import polygons

_FILLS_ITS_BOX = 0.9


def read_zones(layers: NamedLayers, sizes: Sizes) -> tuple[Zone, ...]:
    """Outlines of one name are one zone."""
    pieces: dict[str, list[Geometry]] = defaultdict(list)
    for area, names in _named(layers, "zone", sizes):
        if not names:
            place = area.bounds[:2]
            cause = f"the zone at {layers.where(place)} has no text within it to name it"
            raise layers.fault("zone", cause, place)
        pieces[names[0]].append(area)
    wholes = {name: shapely.union_all(areas) for name, areas in pieces.items()}
    return tuple(Zone(name, polygons.parts_of(whole)) for name, whole in wholes.items())


def read_outlines(layers: NamedLayers, sizes: Sizes) -> tuple[Outline, ...]:
    """One for each text. An outline with no text is a detail of another, or is left out."""
    areas = _named(layers, "today", sizes)
    named = [area for area, names in areas if names]
    nameless = [area for area, names in areas if not (names or shapely.covers(named, area).any())]
    if nameless:
        where = layers.where(nameless[0].bounds[:2])
        layers.warn_of_unused(
            "today", f"{count(len(nameless), 'outline')} with no name, as at {where}"
        )

    outlines = []
    for area, names in areas:
        box = polygons.box_of(area)
        if names and area.area < _FILLS_ITS_BOX * box.area:
            layers.warn("today", f"{names[0]} is taken as the rectangle round it")
        outlines += [Outline(name, box) for name in names]
    return tuple(outlines)


def _named(layers: NamedLayers, role: str, sizes: Sizes) -> list[tuple[Polygon, list[str]]]:
    """Each outline with its texts. A text belongs to the smallest outline round it."""
    if role not in layers.layers:
        return []
    areas = sorted(_outlines(layers, role, sizes), key=lambda area: (area.area, area.bounds))
    if not areas:
        raise layers.fault(role, "there is no closed outline here")

    names: list[list[str]] = [[] for _ in areas]
    stray = []
    for text in layers.texts(role):
        round_it = (k for k, area in enumerate(areas) if area.intersects(text.shape))
        if (smallest := next(round_it, None)) is None:
            stray.append(text)
        else:
            names[smallest].append(text.text)
    if stray:
        example = f"'{stray[0].text}' at {layers.where(stray[0].shape.coords[0])}"
        layers.warn_of_unused(role, f"{count(len(stray), 'text')} in no outline, such as {example}")
    return list(zip(areas, names, strict=True))


def _outlines(layers: NamedLayers, role: str, sizes: Sizes) -> list[Polygon]:
    """Closed lines, which may overlap, and whatever the other lines enclose together."""
    lines = lines_of([figure.centre or figure.shape for figure in layers.shapes(role)])
    closed = [Polygon(line) for line in lines if linework.is_closed(line)]
    if open_lines := [line for line in lines if not linework.is_closed(line)]:
        closed += linework.faces_of(linework.network_of(open_lines, sizes))
    distinct = {area.normalize() for area in closed if area.is_valid and area.area > sizes.speck}
    return list(distinct)
