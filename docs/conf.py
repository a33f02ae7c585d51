"""The manual as a site: python -m sphinx -W docs build/site"""

import inspect
import re

import typer.main
from pygments.lexers.special import TextLexer

import vrpb_or as vr
from vrpb_or.cli import app

project = "vrpb-or"
release = vr.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = f"vrpb-or {release}"
html_show_copyright = False
html_copy_source = False
myst_heading_anchors = 4
default_role = "code"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"


def navigation(index):
    """The sidebar, from the lists of pages on the opening page, so that there is only one list."""
    trees = []
    for section in index.partition("\n## The pages\n")[2].split("\n### ")[1:]:
        pages = re.findall(r"^- \[[^]]+\]\(([\w-]+)\.md\)", section, re.MULTILINE)
        trees.append(
            f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n" + "\n".join(pages) + "\n```"
        )
    return "\n\n".join(trees)


def signatures():
    entries = []
    for name in sorted(vr.__all__, key=lambda name: (name[0].isupper(), name)):
        if inspect.isclass(getattr(vr, name)):
            options = ":members:\n   :undoc-members:\n   :inherited-members: BaseException, str, tuple"
            entries.append(f".. autoclass:: vrpb_or.{name}\n   {options}")
        else:
            entries.append(f".. autofunction:: vrpb_or.{name}")
    return "```{eval-rst}\n" + "\n\n".join(entries) + "\n```"


def help_pages(command, name, parent=None):
    context = command.context_class(command, info_name=name, parent=parent, terminal_width=88)
    if parent:
        level = "#" * len(context.command_path.split())
        yield f"{level} {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
    for inner_name, inner in getattr(command, "commands", {}).items():
        yield from help_pages(inner, inner_name, context)


def fill_in(_, page, source):
    """Add what comes from the code. In the repository these pages say how to get the same."""
    introduction = source[0].partition("When the manual is built as a site")[0]
    if page == "index":
        source[0] += "\n\n" + navigation(source[0])
    elif page == "python":
        source[0] = introduction + signatures()
    elif page == "commands":
        source[0] = introduction + "\n\n".join(help_pages(typer.main.get_command(app), "vrpb"))


def setup(sphinx):
    sphinx.add_lexer("csv", TextLexer)
    sphinx.connect("source-read", fill_in)
