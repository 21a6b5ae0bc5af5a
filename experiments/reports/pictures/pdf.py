"""A scene and a table as a PDF file, on sheets of A3."""

import functools
import io
from xml.sax.saxutils import escape

from reportlab.lib import colors, pagesizes
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from experiments.reports import wording
from experiments.reports.listing import Listing
from experiments.reports.pictures.lettering import font_file
from experiments.reports.pictures.marks import Caption, Mark, Scene
from experiments.reports.templating import printable

_PAGE = pagesizes.landscape(pagesizes.A3)
_MARGIN = 30  # in points
_PADDING = 12  # that a frame keeps within the margins, on both sides together
_TEXT = 10
_BASELINE = 0.35  # below the middle of a line of text, in its font's size
_DASHES = (6, 4)
_WIDEST_CELL = 55  # in letters


@functools.cache
def _font() -> str:
    if not (file := font_file()):
        return "Helvetica"
    pdfmetrics.registerFont(TTFont(file.stem, str(file)))
    return file.stem


def document(scene: Scene, table: Listing, note: str) -> bytes:
    """The picture fills the first sheet. One scene and one table always give the same bytes."""
    stream = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    title = printable(scene.title)
    pages = SimpleDocTemplate(stream, pagesize=_PAGE, title=title, invariant=True, **margins)
    width = pages.width - _PADDING
    picture = _Picture(scene, min(width / scene.width, (pages.height - _PADDING) / scene.height))
    heading = _paragraph(scene.title, 1.6 * _TEXT)
    gap = Spacer(0, _TEXT)
    pages.build([picture, PageBreak(), heading, gap, _paragraph(note), gap, _table(table, width)])
    return stream.getvalue()


def _paragraph(text: str, size: float = _TEXT) -> Paragraph:
    style = ParagraphStyle("text", fontName=_font(), fontSize=size, leading=1.25 * size)
    return Paragraph(escape(printable(text)), style)


def _table(listing: Listing, width: float) -> Table:
    rows = [listing.header, *listing.rows]
    texts = [[each if isinstance(each, str) else _figure(each) for each in row] for row in rows]
    letters = [4 + min(max(map(len, column)), _WIDEST_CELL) for column in zip(*texts, strict=True)]
    style = [
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, colors.grey),
        ("BACKGROUND", (0, 0), (-1, 0), colors.whitesmoke),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ]
    cells = [[_paragraph(text[:1000]) for text in row] for row in texts]
    widths = [width * each / sum(letters) for each in letters]
    return Table(cells, widths, style=style, repeatRows=1)


def _figure(value: float | None) -> str:
    return "" if value is None else wording.figure(value, 7)


def _colour(text: str) -> colors.Color:
    if text.startswith("#"):
        return colors.HexColor(text, hasAlpha=len(text) > len("#rrggbb"))
    return colors.toColor(text)


class _Picture(Flowable):
    def __init__(self, scene: Scene, scale: float) -> None:
        super().__init__()
        self._scene = scene
        self._scale = scale
        self.width = scene.width * scale
        self.height = scene.height * scale
        self.hAlign = "CENTER"

    def draw(self) -> None:
        self.canv.scale(self._scale, self._scale)
        self.canv.setLineJoin(1)
        for mark in self._scene.marks:
            self._draw_mark(mark)
        for caption in self._scene.captions:
            self._draw_caption(caption)

    def _draw_mark(self, mark: Mark) -> None:
        pen = self.canv
        path = pen.beginPath()
        for number, (x, y) in enumerate(mark.points):
            (path.lineTo if number else path.moveTo)(x, self._scene.height - y)
        if mark.fill is not None:
            path.close()

        is_filled = mark.fill not in (None, "none")
        is_stroked = mark.stroke != "none" and mark.width > 0
        pen.saveState()
        if is_filled:
            pen.setFillColor(_colour(str(mark.fill)))
        if is_stroked:
            pen.setStrokeColor(_colour(mark.stroke))
            pen.setLineWidth(mark.width)
            pen.setDash(list(_DASHES) if mark.dashed else [])
        pen.drawPath(path, stroke=is_stroked, fill=is_filled)
        pen.restoreState()

    def _draw_caption(self, caption: Caption) -> None:
        """Stretched to the length that was planned for it, whatever the font."""
        pen = self.canv
        text = " ".join(printable(caption.text).splitlines())
        natural = pdfmetrics.stringWidth(text, _font(), caption.size)
        if not natural:
            return
        pen.saveState()
        pen.translate(caption.x, self._scene.height - caption.y)
        pen.rotate(90 if caption.upright else 0)
        if caption.backing:
            pen.setFillColor(_colour(caption.backing))
            corner = -caption.length / 2, -0.55 * caption.size
            pen.rect(*corner, caption.length, 1.1 * caption.size, stroke=False, fill=True)
        pen.scale(caption.length / natural, 1)
        pen.setFillColor(_colour(caption.colour))
        pen.setFont(_font(), caption.size)
        pen.drawCentredString(0, -_BASELINE * caption.size, text)
        pen.restoreState()
