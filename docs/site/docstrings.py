"""A Sphinx extension that puts docstrings into pages, with no markup of Sphinx's in either.

A line `<!-- docstrings: NAME -->` in a page becomes the reference of that module or package. After
a package's name, the line may list those of its modules that should come first.
"""

import importlib
import inspect
import pkgutil
import re
from typing import Annotated, get_origin

from sphinx.util.typing import stringify_annotation

from operators.compiler import struct

MARK = re.compile(r"^<!-- docstrings: (.+) -->$", re.MULTILINE)
LETTER_AFTER_CODE = re.compile(r"(\B`[^`\s]+`)(?=\w)")
COLON_BEFORE_BLOCK = re.compile(r"^(\S.*[^:]):\n\n(?= {4}\S)", re.MULTILINE)

# Sphinx spells out `Ints` and the like, each of which then fills a line.
ARRAY_NAMES = {
    stringify_annotation(alias, "smart"): name
    for name, alias in vars(struct).items()
    if get_origin(alias) is Annotated
}


def embedded(lines):
    """Lines of reStructuredText, as a block within Markdown."""
    return "\n".join(["```{eval-rst}", *lines, "```", ""])


def module_reference(name):
    options = ["   :members:", "   :ignore-module-all:"]
    return embedded([f".. automodule:: {name}", *options])


def package_reference(package, first):
    """The package's own docstring, and then a section for each of its modules."""
    others = [
        each.name for each in pkgutil.iter_modules(package.__path__) if each.name not in first
    ]
    sections = [module_reference(package.__name__)]
    for name in [*first, *others]:
        sections.append(f"### `{name}`\n\n" + module_reference(f"{package.__name__}.{name}"))
    return "\n".join(sections)


def exports_reference(module):
    """The names in the module's `__all__`, with a section for each kind."""
    sections = {"Functions": [], "Classes": [], "Errors": []}
    for name in module.__all__:
        exported = getattr(module, name)
        path = f"{module.__name__}.{name}"
        if not inspect.isclass(exported):
            sections["Functions"] += [f".. autofunction:: {path}"]
        elif issubclass(exported, Exception):
            sections["Errors"] += [f".. autoexception:: {path}"]
        else:
            sections["Classes"] += [f".. autoclass:: {path}", "   :members:"]
    return "\n".join(f"## {title}\n\n{embedded(lines)}" for title, lines in sections.items())


def reference_at(mark):
    name, *first = mark[1].split()
    module = importlib.import_module(name)
    if hasattr(module, "__path__"):
        return package_reference(module, first)
    if hasattr(module, "__all__"):
        return exports_reference(module)
    return module_reference(name)


def insert_references(app, page, source):
    source[0] = MARK.sub(reference_at, source[0])


def mark_code(app, kind, name, documented, options, lines):
    """Let a letter follow code, as in `Run`s, and take an indented block after a colon as code."""
    text = "\n".join(lines)
    text = LETTER_AFTER_CODE.sub(r"\1\\ ", text)  # an escaped space prints nothing
    text = COLON_BEFORE_BLOCK.sub(r"\1::\n\n", text)
    lines[:] = text.split("\n")


def with_array_names(annotations):
    for spelt_out, name in ARRAY_NAMES.items():
        annotations = annotations.replace(spelt_out, name)
    return annotations


def shorten_signature(app, kind, name, documented, options, parameters, returned):
    if not parameters:
        return None
    return with_array_names(parameters), with_array_names(returned or "")


def skip_tuple_fields(app, kind, name, member, is_skipped, options):
    """A named tuple's signature shows its fields, whose own docstrings say nothing."""
    docstring = getattr(member, "__doc__", None) or ""
    return is_skipped or docstring.startswith("Alias for field number")


def setup(app):
    app.connect("source-read", insert_references)
    app.connect("autodoc-process-docstring", mark_code, priority=400)  # before napoleon, at 500
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("autodoc-skip-member", skip_tuple_fields)
