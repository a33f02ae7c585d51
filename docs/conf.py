"""The manual as a site: python -m sphinx --fail-on-warning docs build/site"""

import re

from pygments.lexers.special import TextLexer

import vrpb_or as vr

project = "vrpb-or"
release = vr.__version__
extensions = ["myst_parser"]
html_theme = "furo"
html_title = f"vrpb-or {release}"
html_show_copyright = False
html_copy_source = False
myst_heading_anchors = 4


def add_sidebar(_, page, source):
    """The sidebar comes from the lists of pages on the opening page, so that there is only one list."""
    if page != "index":
        return
    for section in source[0].partition("\n## The pages\n")[2].split("\n### ")[1:]:
        pages = "\n".join(re.findall(r"^- \[[^]]+\]\(([\w-]+)\.md\)", section, re.MULTILINE))
        source[0] += f"\n\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{pages}\n```"


def setup(sphinx):
    sphinx.add_lexer("csv", TextLexer)
    sphinx.connect("source-read", add_sidebar)
