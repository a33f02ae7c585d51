"""The docs' tutorials run as they are written, and their links and names are real."""

import re
import shlex
import shutil

import pytest

import vrpb_or as vr
from vrpb_or.cli import app

from support import ROOT, vrpb

# For each page: the section to run, and the files that it makes.
EXAMPLES = {
    "README.md": ("From Python", []),
    "docs/index.md": ("Tutorial", []),
    "docs/dispatcher.md": ("What if there is no screen, or there are no coordinates?", ["radials.png"]),
    "docs/gap.md": ("Tutorial", ["mine.sol", "best.sol"]),
    "docs/building-blocks.md": ("Tutorial", []),
    "docs/long-runs.md": ("Tutorial", ["proof.log", "proof.checkpoint"]),
    "docs/certificates.md": ("Tutorial", ["bound.json", "optimum.json"]),
    "docs/models.md": ("How do I add constraints?", ["variant.lp"]),
    "docs/own-methods.md": ("Tutorial", ["validation/worst-1.png", "validation/worst-1.vrpb"]),
    "docs/plots.md": ("Tutorial", ["routes.png", "schedule.png", "lhbh.pdf", "lp.svg", "bounds.png"]),
    "docs/rules.md": ("Rules and conventions", []),
    "docs/studies.md": (
        "Tutorial",
        ["examples/study.sqlite", "report.html", "table.tex", "figures/cost-profile.pdf"],
    ),
}
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", EXAMPLES)
def test_an_example_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("*.sqlite"))
    title, made = EXAMPLES[page]
    section = (ROOT / page).read_text(encoding="utf-8").partition(f"# {title}\n")[2].partition("\n## ")[0]
    blocks = re.findall(r"```(sh|python)\n(.*?)```", section, re.DOTALL)
    assert blocks
    for language, code in blocks:
        if language == "python":
            exec(code, {"__name__": "__main__"})
            continue
        for line in code.splitlines():
            done = vrpb(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
            assert done.returncode == 0, done.stdout + done.stderr
    assert all((tmp_path / name).stat().st_size for name in made)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_reference_names_every_command_and_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    commands = [command.callback.__name__ for command in app.registered_commands]
    assert [name for name in [*vr.__all__, *commands] if not re.search(rf"`{name}\b", text)] == []
