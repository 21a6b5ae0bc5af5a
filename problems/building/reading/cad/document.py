"""Opening a DXF file, and what it says of its layers and its unit."""

import gc
import io
import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property

import ezdxf
from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.entities import DXFEntity, DXFTagStorage, Insert
from ezdxf.filemanagement import dxf_stream_info
from ezdxf.layouts import BlockLayout
from ezdxf.lldxf.encoding import decode_mif_to_unicode
from ezdxf.lldxf.tagger import binary_tags_loader

from problems.building.model.hall import UNIT_CODES
from problems.errors import InputError, unknown
from problems.reading.files import File

_BINARY_MARK = b"AutoCAD Binary DXF"
_DWG_MARK = b"AC10"
_MOST_LAYERS_LISTED = 60

_kept: ContextVar[dict[bytes, Drawing] | None] = ContextVar("kept", default=None)


@contextmanager
def loading_once() -> Iterator[None]:
    """Within this, a file that is opened again is not parsed again."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


class Document:
    """The model space of a drawing. Layers go by their `key`, as their names ignore case.

    Attributes:
        unit: What the header says, if that is a unit of buildings.
        frozen: The layers that hide whatever is on them, and the whole of a block inserted there.
        hidden: Those, and the layers that are only switched off.
    """

    def __init__(self, file: File) -> None:
        self.path = file.path
        self.drawing = _opened(file)
        self.entities = list(self.drawing.modelspace())
        if not self.entities:
            raise InputError(f"{self.path}: there is nothing in this drawing, or it is not DXF")
        self.unit = {code: unit for unit, code in UNIT_CODES.items()}.get(self.drawing.units)
        table = self.drawing.layers
        self.frozen = {key(layer.dxf.name) for layer in table if layer.is_frozen()}
        self.hidden = self.frozen | {key(layer.dxf.name) for layer in table if layer.is_off()}

    @cached_property
    def _reached(self) -> list[DXFEntity]:
        """The entities of the model space, and once each those of the blocks that it uses."""
        reached = list(self.entities)
        seen = set[str]()
        for entity in reached:  # which grows on the way
            if isinstance(entity, Insert):
                reached += entity.attribs
                if entity.dxf.name not in seen:
                    seen.add(entity.dxf.name)
                    reached += block_of(entity) or ()
        return reached

    @cached_property
    def layers(self) -> dict[str, str]:
        """The name of each layer that holds something, by its key."""
        written = dict.fromkeys(map(written_layer, self._reached))
        return {key(name): decoded(name) for name in reversed(written)}

    def sizes_of_layers(self) -> Counter[str]:
        """How many entities each layer has. Those of a block count once."""
        written = Counter(map(written_layer, self._reached))
        sizes = Counter[str]()
        for name, size in written.items():
            state = " (off or frozen)" if key(name) in self.hidden else ""
            sizes[self.layers[key(name)] + state] += size
        return sizes

    @cached_property
    def missing(self) -> list[str]:
        """The attached drawings and the blocks that are inserted, and are not in the file."""
        inserts = {each.dxf.name: each for each in self._reached if isinstance(each, Insert)}
        causes = []
        for name, insert in inserts.items():
            block = block_of(insert)
            if block is None:
                causes.append(f"the block {decoded(name or '')} is used, but is not in this file")
            elif block.block.is_xref and not len(block):
                attached = decoded(block.block.dxf.xref_path or name)
                causes.append(
                    f"the attached drawing {attached} is not in this file, so nothing of it is "
                    "read. Bind it before you export"
                )
        return causes

    def listing(self) -> str:
        """For the end of a message about a layer that does not hold what it should."""
        names = [name for _, name in sorted(self.layers.items())]
        if len(names) > _MOST_LAYERS_LISTED:
            names[_MOST_LAYERS_LISTED:] = [f"and more, which `islands check {self.path}` lists"]
        listing = f"Its layers are: {', '.join(names)}"
        return ". Also, ".join([listing, *self.missing])

    def find(self, name: str) -> str:
        """The key of a layer that is named perhaps without the prefix of an attached drawing."""
        wanted = key(name)
        if wanted in self.layers:
            return wanted
        found = [layer for layer in self.layers if layer.endswith((f"${wanted}", f"|{wanted}"))]
        if len(found) == 1:
            return found[0]
        if found:
            cause = f"several layers end in '{name}'."
        else:
            cause = unknown("layer", name, self.layers.values()).partition(" Choose from")[0]
        raise LookupError(f"{self.path.name}: {cause} {self.listing()}")


def block_of(insert: Insert) -> BlockLayout | None:
    return insert.block() if insert.dxf.name else None


def decoded(text: str) -> str:
    """Old and binary files write the letters that their code page lacks as numbers."""
    if "\\" not in text:
        return text
    return decode_mif_to_unicode(ezdxf.decode_dxf_unicode(text))


def key(layer: str) -> str:
    return decoded(layer).casefold()


def written_layer(entity: DXFEntity) -> str:
    if isinstance(entity, DXFTagStorage):  # a kind that ezdxf does not know
        return entity.graphic_properties().get("layer", "0")
    return getattr(entity.dxf, "layer", "0")


def _opened(file: File) -> Drawing:
    kept = _kept.get()
    if kept is not None and file.data in kept:
        return kept[file.data]
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    try:
        with _without_collecting():
            drawing = _parsed(file.data)
    except Exception as error:  # ezdxf raises many kinds for a damaged file
        is_dwg = file.data.startswith(_DWG_MARK)
        cause = "save this DWG drawing as DXF" if is_dwg else str(error) or "it is damaged"
        raise InputError(f"{file.path}: not readable as a DXF drawing: {cause}") from None
    if kept is not None:
        kept[file.data] = drawing
    return drawing


def _parsed(data: bytes) -> Drawing:
    """Recovery takes over twice as long, so it is only for a file that needs it."""
    if data.startswith(_BINARY_MARK):
        return Drawing.load(binary_tags_loader(data))
    try:
        encoding = dxf_stream_info(io.TextIOWrapper(io.BytesIO(data), "utf-8", "ignore")).encoding
        return ezdxf.read(io.TextIOWrapper(io.BytesIO(data), encoding, "surrogateescape"))
    except Exception:
        return recover.read(io.BytesIO(data))[0]


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Parsing makes millions of objects and no garbage, which Python would look for many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
