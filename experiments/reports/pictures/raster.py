"""A scene as a bitmap, for MLflow, whose charts show no SVG."""

import functools
import io

from PIL import Image, ImageDraw, ImageFont

from experiments.reports.pictures.lettering import LINE_HEIGHT, font_file
from experiments.reports.pictures.marks import Caption, Scene

_FINER = 2  # Pillow draws hard edges, so the picture is drawn larger and then reduced
_MOST_ZOOM = 2
_LETTERS = 32  # the font size in which text is drawn, before it is stretched to its place


@functools.cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    if not (file := font_file()):
        return ImageFont.load_default(_LETTERS)
    return ImageFont.truetype(str(file), _LETTERS)


def _letters(caption: Caption) -> Image.Image:
    height = round(_LETTERS * LINE_HEIGHT)
    text = " ".join(caption.text.splitlines())  # Pillow fails at a line break
    mask = Image.new("L", (round(_font().getlength(text)) + 1, height))
    ImageDraw.Draw(mask).text((0, height / 2), text, 255, _font(), anchor="lm")
    return mask.rotate(90, expand=True) if caption.upright else mask


def bitmaps(scene: Scene) -> tuple[bytes, bytes]:
    """As PNG, and as the WebP that MLflow shows until it is clicked."""
    image = _image(scene)
    png = io.BytesIO()
    webp = io.BytesIO()
    image.save(png, "PNG", compress_level=2)
    image.save(webp, "WEBP", method=0)
    return png.getvalue(), webp.getvalue()


def _image(scene: Scene) -> Image.Image:
    scale = _FINER * min(scene.zoom, _MOST_ZOOM)
    image = Image.new("RGB", (round(scene.width * scale), round(scene.height * scale)), "white")
    pen = ImageDraw.Draw(image, "RGBA")
    for mark in scene.marks:
        points = [(x * scale, y * scale) for x, y in mark.points]
        if mark.fill not in (None, "none"):
            pen.polygon(points, mark.fill)
        if mark.stroke != "none" and mark.width:
            if mark.fill is not None:
                points += points[:1]
            pen.line(points, mark.stroke, max(round(mark.width * scale), 1))
    for caption in scene.captions:
        left, top, right, bottom = [round(edge * scale) for edge in caption.extent()]
        if caption.backing:
            pen.rectangle((left, top, right, bottom), caption.backing)
        if right > left and bottom > top:
            mask = _letters(caption).resize((right - left, bottom - top))
            image.paste(caption.colour, (left, top, right, bottom), mask)
    return image.reduce(_FINER)
