"""Sphinx's settings for `make docs`.

The source folder is the top of the repository, so that README.md and CONTRIBUTING.md are pages too,
and every relative link means the same here as on a code host.
"""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "site"))  # for the last two extensions

project = "layout-islands"
release = metadata.version(project)

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "docstrings",
    "navigation",
]

root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md"]
exclude_patterns = [".*", "docs/_build", "mlartifacts", "runs"]  # too large to look through

myst_heading_anchors = 4  # with the same anchors as a code host gives
myst_enable_extensions = ["html_image"]  # so that the README's <img> is checked and copied
myst_ref_domains = ["std"]  # so that a broken anchor cannot pass for the name of a function
smartquotes_action = "D"  # dashes only, so that quoted values can be copied

autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
napoleon_custom_sections = [("Attributes", "params_style")]  # one list, as for arguments
default_role = "literal"  # text in backticks is code
add_module_names = False
python_use_unqualified_type_names = True
maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"
suppress_warnings = ["docutils"]  # docstrings are plain text, and need not be valid markup

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["site/style.css"]
html_css_files = ["style.css"]
html_extra_path = ["site/index.html"]
html_show_sourcelink = False
html_show_copyright = False
html_theme_options = {"top_of_page_buttons": []}
