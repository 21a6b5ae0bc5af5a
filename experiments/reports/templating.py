"""Jinja, set up so that users' text stays text in SVG and HTML."""

import functools
import re

import jinja2
from markupsafe import Markup

from experiments.reports import wording
from problems.drawing.shapes import Point

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Text without the characters that XML forbids."""
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def _finalised(value: object) -> object:
    """What a template prints for a value. Markup, which is a kind of `str`, stays as it is."""
    return printable(value) if type(value) is str else value


def points(corners: list[Point]) -> Markup:
    return Markup(" ".join([f"{x:.2f},{y:.2f}" for x, y in corners]))


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("experiments.reports"),
        autoescape=True,
        finalize=_finalised,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {"points": points, "cell": wording.cell, "short": "{:.2f}".format}
    return environment


def filled(template: str, **values: object) -> Markup:
    return Markup(_environment().get_template(template).render(values))
