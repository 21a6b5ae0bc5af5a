"""A Sphinx extension that makes the site's navigation from the front page.

Each heading there is a group, and each list item that begins with a link to a page is an entry.
The front page therefore stays plain Markdown, and there is no second list to keep.
"""

import re

GROUP_HEADING = re.compile(r"^## (.+)$", re.MULTILINE)
LISTED_PAGE = re.compile(r"^- \[(.+?)\]\(([^)#]+)\.md\)", re.MULTILINE)


def hidden_contents(heading, section):
    entries = [f"{title} <{page}>" for title, page in LISTED_PAGE.findall(section)]
    return "\n".join(["```{toctree}", ":hidden:", f":caption: {heading}", "", *entries, "```", ""])


def add_navigation(app, page, source):
    if page != app.config.root_doc:
        return

    text = source[0]
    _, *parts = GROUP_HEADING.split(text)
    navigation = "\n".join(map(hidden_contents, parts[::2], parts[1::2]))

    # It goes before the first group, or Sphinx would nest all entries under the last heading.
    start = GROUP_HEADING.search(text).start()
    source[0] = f"{text[:start]}{navigation}\n{text[start:]}"


def setup(app):
    app.connect("source-read", add_navigation)
