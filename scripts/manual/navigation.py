"""A Sphinx extension that takes the navigation from the index page, so that the page stays plain Markdown.

Each `##` heading is a group. Each table row or list item that starts with a link is a page of that group. Sphinx warns
of a page that is in no group.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

ENTRY = re.compile(r"^[|-] \[([^]]+)\]\(([^)#]+)\.md\)", re.MULTILINE)


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    if page != app.config.root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        heading = section.splitlines()[0]
        entries = "".join(f"{title} <{path}>\n" for title, path in ENTRY.findall(section))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}```\n"


def refuse_remote_pictures(_: Sphinx, document: nodes.document) -> None:
    for picture in document.findall(nodes.image):
        if "//" in picture["uri"]:
            logging.getLogger(__name__).warning("picture needs the network: %s", picture["uri"], location=picture)


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", refuse_remote_pictures)
