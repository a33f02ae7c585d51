"""The tutorials of the pages on own methods, studies and plots, run as they are written."""

import re
import shlex
import shutil

import pytest

from support import ROOT, vrpb

MADE = {
    "own-methods": ["validation/worst-1.png", "validation/worst-1.vrpb", "validation/report.json"],
    "studies": ["examples/study.sqlite", "report.html", "table.tex", "figures/cost-profile.pdf"],
    "plots": ["routes.png", "lhbh.pdf", "lp.svg", "bounds.png"],
}


@pytest.mark.parametrize("page", MADE)
def test_a_tutorial_runs(page, folder):
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("*.sqlite"))
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    tutorial = text.partition("## Tutorial")[2].partition("\n## ")[0]
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", tutorial, re.DOTALL):
        if language == "python":
            exec(code, {"__name__": "__main__"})
            continue
        for line in code.splitlines():
            done = vrpb(*shlex.split(line)[1:], cwd=folder)
            assert done.returncode == 0, done.stdout + done.stderr
    assert all((folder / name).stat().st_size for name in MADE[page])
