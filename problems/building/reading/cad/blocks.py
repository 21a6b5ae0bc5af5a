"""What a CAD program shows on some layers of a drawing, with blocks, arrays and clipping.

It is found in two passes. The first looks at each block once, and chooses the entities that are
needed, which also tells how many there will be. The second puts them in their places.
ezdxf's own expansion copies every entity of every block, whether it is needed or not.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from ezdxf import xclip
from ezdxf.entities import AttDef, Attrib, DXFEntity, DXFTagStorage, Insert
from ezdxf.math import Matrix44, Vec3
from shapely import Geometry

from problems.building.reading.cad.document import Document, block_of, decoded, key, written_layer
from problems.building.reading.cad.figures import TEXTS, Figure, figures_of, is_shape
from problems.errors import InputError

MAX_ENTITIES = 200_000  # on the layers that are read, with their blocks expanded
MAX_DEPTH = 16  # of blocks within blocks

_OF_ITS_INSERT = "0"  # within a block, this layer stands for the one on which it is inserted

OnLayers = dict[str, list[Figure]]


@dataclass
class Shown:
    """The figures on each of the wanted layers, and an account of what else is there.

    Attributes:
        unread: How many entities of each layer and kind have no shape that can be read.
        hidden: How many entities on these layers are invisible, frozen or clipped away.
        beside: For each layer, the blocks inserted on it that also draw on layers not wanted.
        adopted: The same for those that count whole, and draw on several layers of their own.
    """

    figures: OnLayers = field(default_factory=dict)
    unread: Counter[tuple[str, str]] = field(default_factory=Counter)
    hidden: int = 0
    beside: dict[str, dict[str, set[str]]] = field(default_factory=dict)
    adopted: dict[str, dict[str, set[str]]] = field(default_factory=dict)


@dataclass(eq=False)
class _Choice:
    """What is needed of a block, or of the model space. The counts include inner blocks."""

    entities: list[tuple[DXFEntity, str]] = field(default_factory=list)  # with their layers
    inserts: list[tuple[Insert, "_Choice"]] = field(default_factory=list)
    sizes: Counter[str] = field(default_factory=Counter)  # by layer
    unread: Counter[tuple[str, str]] = field(default_factory=Counter)
    hidden: int = 0
    has_shapes: bool = False
    other_layers: set[str] = field(default_factory=set)  # on which it shows shapes, too

    def add(self, insert: Insert, inner: "_Choice") -> None:
        copies = insert.mcount
        if inner.sizes:
            self.inserts.append((insert, inner))
        for layer, size in inner.sizes.items():
            self.sizes[layer] += copies * size
        for kind, size in inner.unread.items():
            self.unread[kind] += copies * size
        self.hidden += copies * inner.hidden
        self.has_shapes |= inner.has_shapes
        self.other_layers |= inner.other_layers


class _Context(NamedTuple):
    """Where a block is inserted.

    Attributes:
        layer: That of the insert.
        adopter: The wanted layer for which all of the block counts, whatever its own layers.
    """

    layer: str = _OF_ITS_INSERT
    adopter: str | None = None


def shown_on(document: Document, layers: Collection[str]) -> Shown:
    """A layer that is wanted is read even if it is switched off or frozen."""
    chooser = _Chooser(document, layers)
    choice = chooser.among(document.entities, _Context())
    if choice.sizes.total() > MAX_ENTITIES:
        layer, size = choice.sizes.most_common(1)[0]
        raise InputError(
            f"{document.path}, layer {document.layers[layer]}: it has {size:,} entities with its "
            f"blocks expanded, and the layers that are read may have {MAX_ENTITIES:,} in all"
        )
    placer = _Placer(document)
    figures = placer.placed(choice, None)
    unread = choice.unread + placer.damaged
    return Shown(figures, unread, choice.hidden + placer.clipped, chooser.beside, chooser.adopted)


def all_visible(document: Document, most: int) -> tuple[list[Geometry], int]:
    """The shapes of all visible layers, and how many entities were left out to keep to `most`.

    The largest blocks are the first to go.
    """
    visible = (document.layers.keys() | {_OF_ITS_INSERT}) - document.hidden
    whole = _Chooser(document, visible).among(document.entities, _Context())
    part = _Choice(whole.entities[:most])
    size = len(part.entities)
    for insert, inner in sorted(whole.inserts, key=lambda pair: pair[1].sizes.total()):
        more = insert.mcount * inner.sizes.total()
        if size + more <= most:
            part.inserts.append((insert, inner))
            size += more
    layers = _Placer(document).placed(part, None).values()
    shapes = [figure.shape for figures in layers for figure in figures if not figure.text]
    return shapes, whole.sizes.total() - size


class _Chooser:
    def __init__(self, document: Document, wanted: Collection[str]) -> None:
        self._document = document
        self._wanted = set(wanted)
        self._hidden = document.hidden - self._wanted
        self._frozen = document.frozen - self._wanted
        self._known: dict[tuple[str, _Context], _Choice] = {}
        self._open: list[str] = []  # the blocks that are being looked at, outermost first
        self.beside: dict[str, dict[str, set[str]]] = defaultdict(dict)
        self.adopted: dict[str, dict[str, set[str]]] = defaultdict(dict)

    def among(self, entities: Iterable[DXFEntity], context: _Context) -> _Choice:
        choice = _Choice()
        for entity in entities:
            self._consider(entity, context, choice)
        return choice

    def _consider(self, entity: DXFEntity, context: _Context, choice: _Choice) -> None:
        layer = key(written_layer(entity))
        if layer == _OF_ITS_INSERT:
            layer = context.layer
        if isinstance(entity, Insert):
            self._consider_insert(entity, _Context(layer, context.adopter), choice)
            return
        counts_for = layer if layer in self._wanted else context.adopter
        if counts_for is None:
            if self._open and layer not in self._hidden and is_shape(entity):
                choice.other_layers.add(layer)
        elif isinstance(entity, AttDef) and not entity.is_const:
            pass  # a blank, which each insert fills in with an attribute
        elif layer in self._hidden or _is_invisible(entity):
            choice.hidden += 1
        elif is_shape(entity) or entity.dxftype() in TEXTS:
            choice.entities.append((entity, counts_for))
            choice.sizes[counts_for] += 1
            choice.has_shapes |= entity.dxftype() not in (*TEXTS, "POINT")
        else:
            choice.unread[counts_for, entity.dxftype()] += 1

    def _consider_insert(self, insert: Insert, context: _Context, choice: _Choice) -> None:
        inner = self._within(insert, context)
        is_named = context.layer in self._wanted and context.layer != _OF_ITS_INSERT
        if is_named and not inner.has_shapes:  # all of the block is on layers of its own
            if len(inner.other_layers) > 1:
                self.adopted[context.layer][_name(insert)] = inner.other_layers
            context = _Context(context.layer, adopter=context.layer)
            inner = self._within(insert, context)
        if context.layer in self._frozen or _is_invisible(insert):
            choice.hidden += insert.mcount * inner.sizes.total()
            return
        if context.layer in self._wanted and inner.other_layers:
            self.beside[context.layer][_name(insert)] = inner.other_layers
        choice.add(insert, inner)
        for attribute in insert.attribs:
            self._consider(attribute, context, choice)

    def _within(self, insert: Insert, context: _Context) -> _Choice:
        name = _name(insert)
        if (name, context) not in self._known:
            if name in self._open or len(self._open) == MAX_DEPTH:
                raise InputError(
                    f"{self._document.path}: the block {self._open[0]} holds itself, or "
                    f"blocks that are nested more than {MAX_DEPTH} deep"
                )
            self._open.append(name)
            self._known[name, context] = self.among(block_of(insert) or (), context)
            self._open.pop()
        return self._known[name, context]


def _name(insert: Insert) -> str:
    return decoded(insert.dxf.name or "")


def _is_invisible(entity: DXFEntity) -> bool:
    if isinstance(entity, DXFTagStorage):
        return bool(entity.graphic_properties().get("invisible"))
    if isinstance(entity, Attrib | AttDef) and entity.is_invisible:
        return True
    return bool(getattr(entity.dxf, "invisible", False))


class _Placer:
    """A block is worked out once for each way that it is turned and scaled, and then shifted."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._known: dict[tuple[_Choice, tuple[float, ...]], OnLayers] = {}
        self.damaged = Counter[tuple[str, str]]()
        self.clipped = 0

    def placed(self, choice: _Choice, matrix: Matrix44 | None) -> OnLayers:
        found: OnLayers = defaultdict(list)
        for entity, layer in choice.entities:
            try:
                found[layer] += figures_of(entity, matrix)
            except Exception:  # ezdxf and GEOS raise many kinds
                self.damaged[layer, f"damaged {entity.dxftype()}"] += 1
        for insert, inner in choice.inserts:
            for layer, figures in self._inserted(insert, inner, matrix or Matrix44()):
                found[layer] += figures
        return found

    def _inserted(
        self, insert: Insert, inner: _Choice, outer: Matrix44
    ) -> Iterator[tuple[str, list[Figure]]]:
        matrix = insert.matrix44() * outer
        if not np.isfinite(list(matrix)).all():
            name = _name(insert)
            raise InputError(f"{self._document.path}: the place of a block {name} is not a number")
        origin = matrix.origin
        matrix.origin = Vec3()
        pose = (inner, tuple(matrix))
        if pose not in self._known:
            self._known[pose] = self.placed(inner, matrix)

        steps = [outer.transform_direction(step) for step in _array_steps(insert)]
        offsets = np.array([(origin.x + step.x, origin.y + step.y) for step in steps])
        for layer, figures in self._known[pose].items():
            yield layer, _shifted(self._unclipped(figures, insert, matrix), offsets)

    def _unclipped(self, figures: list[Figure], insert: Insert, matrix: Matrix44) -> list[Figure]:
        clip = xclip.XClip(insert)
        if not (clip.has_clipping_path and clip.is_clipping_enabled):
            return figures
        boundary = clip.get_block_clipping_path()
        corners = [(p.x, p.y) for p in matrix.transform_vertices(boundary.inner_polygon())]
        window = shapely.make_valid(shapely.Polygon(corners))
        cut = shapely.difference if boundary.is_inverted_clip else shapely.intersection
        left = []
        for figure in figures:
            parts = _cut(figure.shape, window, cut)
            left += [Figure(part, figure.text) for part in parts]
            if not len(parts):
                self.clipped += 1
        return left


def _cut(
    shape: Geometry, window: Geometry, cut: Callable[[Geometry, Geometry], Geometry]
) -> np.ndarray:
    """What is left of a shape. A closed outline stays closed, along the edge of the window."""
    if isinstance(shape, shapely.LineString) and shape.is_ring:
        return shapely.boundary(_cut(shapely.Polygon(shape.coords), window, cut))
    parts = shapely.get_parts(cut(shape, window))
    is_alike = shapely.get_dimensions(parts) == shapely.get_dimensions(shape)
    return parts[is_alike & ~shapely.is_empty(parts)]


def _array_steps(insert: Insert) -> list[Vec3]:
    """From the first copy to each. An array turns with its insert, but does not take its scale."""
    if insert.mcount <= 1:
        return [Vec3()]
    dxf = insert.dxf
    axes = insert.ocs()
    rows = range(dxf.row_count if dxf.row_spacing else 1)
    columns = range(dxf.column_count if dxf.column_spacing else 1)
    steps = (Vec3(c * dxf.column_spacing, r * dxf.row_spacing) for r in rows for c in columns)
    return [axes.to_wcs(step.rotate_deg(dxf.rotation)) for step in steps]


def _shifted(figures: list[Figure], offsets: np.ndarray) -> list[Figure]:
    """A copy of the figures at each offset."""
    shapes = [shape for figure in figures for shape in (figure.shape, figure.centre)]
    copies = np.tile(np.array(shapes, dtype=object), len(offsets))
    points_each = shapely.get_num_coordinates(shapes).sum()
    moved = shapely.transform(copies, lambda points: points + offsets.repeat(points_each, axis=0))
    originals = figures * len(offsets)
    return [
        Figure(shape, figure.text, centre)
        for figure, shape, centre in zip(originals, moved[::2], moved[1::2], strict=True)
    ]
