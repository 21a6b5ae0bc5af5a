"""Opening a layout that the user brings as JSON or YAML."""

from problems.errors import InputError
from problems.reading.coordinates import is_table
from problems.reading.documents import Document
from problems.reading.files import File
from problems.reading.names import Locate
from problems.schema import Place


def open_layout(file: File) -> tuple[Document, Place]:
    """The document, and where the layout is in it: at the top, or as a result's best."""
    if is_table(file):
        raise InputError(f"{file.path}: this problem reads a layout from JSON or YAML only")
    document = Document(file)
    for place in (("best", "layout"), ("layout",)):
        if _has_mapping_at(document.data, place):
            return document, place
    return document, ()


def _has_mapping_at(data: object, place: Place) -> bool:
    for key in place:
        if not isinstance(data, dict):
            return False
        data = data.get(key)
    return isinstance(data, dict)


def positions_in(document: Document, *place: str | int) -> Locate:
    """Locates the entries of the list at `place`."""

    def locate(position: int | None) -> str:
        return document.locate(place if position is None else (*place, position))

    return locate
