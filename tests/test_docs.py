"""The manual's examples run from a clone, its links and names are real, and its references are fresh."""

import glob
import logging
import re
import runpy
import shlex
import shutil
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
import typer.main
from scipy.optimize import linprog
from typer.testing import CliRunner

import vrpb_or as vr
from vrpb_or.cli import app

from support import ROOT

GENERATED = ("commands.md", "python.md")
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
WRITTEN = [page for page in PAGES if page.name not in GENERATED]
# What needs a download, a screen, a cluster or minutes.
NOT_RUN = re.compile(r"\$|vrpb (benchmark|dispatch|fetch)|--scheduler|dask_jobqueue")


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page, languages="sh|python"):
    return re.findall(rf"```({languages})\n(.*?)```", read(page).replace("\\\n", ""), re.DOTALL)


def runnable(page):
    """The page's Python blocks as text, and its commands as lists of arguments."""
    for language, code in blocks(page):
        if language == "python" and not NOT_RUN.search(code):
            yield code
        for line in code.splitlines() if language == "sh" else ():
            if line.startswith("vrpb ") and not NOT_RUN.search(line):
                yield shlex.split(line, comments=True)[1:]


@each([page for page in WRITTEN if any(runnable(page))])
def test_the_examples_run_from_a_clone(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("*.sqlite"))
    # The commands run in this process, which saves their start-up. Their handlers must not outlive them.
    monkeypatch.setattr(logging.getLogger("vrpb_or.runtime.jit"), "handlers", [])
    for example in runnable(page):
        if isinstance(example, str):
            exec(example, {"__name__": "__main__"})
            continue
        words = [path for word in example for path in (sorted(glob.glob(word)) if "*" in word else [word])]
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, (example, done.output)
        for flag, name in pairwise(words):
            if flag in ("-o", "--certificate", "--checkpoint", "--log", "--plots"):
                assert (tmp_path / name).stat().st_size, example


@each(WRITTEN)
def test_the_commands_and_their_flags_exist(page):
    lines = [line for _, code in blocks(page, "sh|bash") for line in code.splitlines()]
    for text in [*lines, *re.findall(r"`([^`\n]+)`", read(page))]:
        for call in re.findall(r"(?:^|[ /(])vrpb ([^#)&]+)", text):
            command, words = typer.main.get_command(app), call.split()
            while words and hasattr(command, "commands") and not words[0].startswith("-"):
                assert words[0] in command.commands, text
                command = command.commands[words.pop(0)]
            flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
            assert {word for word in words if re.match("--?[a-z]", word)} <= flags | {"--help"}, text


@each(WRITTEN)
def test_the_files_exist_or_are_fetched(page):
    text = read(page)
    for path in re.findall(r"(?<![\w/])(?:examples|vrpb_or|lowerbound|experiments|tests)/[\w/.*-]*\w", text):
        assert path.endswith(".sqlite") or any(ROOT.glob(path)), path
    for folder in re.findall(r'"\$([a-z_]+)"/', text):
        assert f"{folder}=$(vrpb fetch " in text, folder


@each(PAGES)
def test_links_lead_to_files(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", read(page)):
        assert (page.parent / target).exists(), target


def test_the_overview_names_every_command_and_public_name():
    text = read(ROOT / "docs/api.md")
    commands = [command.callback.__name__ for command in app.registered_commands]
    assert [name for name in [*vr.__all__, *commands] if not re.search(rf"`{name}\b", text)] == []


def test_the_references_are_those_of_the_code():
    pages = runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]()
    stale = [name for name in GENERATED if read(ROOT / "docs" / name) != pages[name]]
    assert not stale, "renew the reference pages with: python docs/generate.py"


def test_the_table_that_the_manual_shows_is_the_example():
    assert f"```csv\n{read(ROOT / 'examples/customers.csv')}```" in read(ROOT / "docs/formats.md")


def test_the_worked_example_agrees_with_brute_force():
    """The page's own Python block holds the solver to the same numbers."""
    instance = vr.read(ROOT / "examples/tiny7.vrpb")
    text = " ".join(read(ROOT / "docs/bounds.md").replace("−", "-").split())  # noqa: RUF001
    loads, linehauls, customers = instance.loads, range(1, 6), range(1, 8)
    for title, values in zip("xy", instance.coordinates[1:].T, strict=True):
        assert f"| {title} | {' | '.join(f'{value:g}' for value in values)} |" in text
    assert (
        "| Delivery | {} | {} | {} | {} | {} | | | | Pickup | | | | | | {} | {} |".format(*loads[1:]) in text
    )

    def paths(side):
        orders = (path for size in range(len(side) + 1) for path in permutations(side, size))
        return [path for path in orders if loads[list(path)].sum() <= 10]

    routes = sorted(out + home for out in paths(linehauls) if out for home in paths((6, 7)))
    arcs = [list(pairwise((0, *route, 0))) for route in routes]
    costs = np.array([sum(instance.distances[arc] for arc in route) for route in arcs])
    rows = np.array([[1] * len(routes)] + [[customer in route for route in routes] for customer in customers])
    assert f"There are {len(routes)} routes" in text

    def solve(*cuts):
        left, right = zip(*cuts, strict=True) if cuts else (None, None)
        return linprog(costs, left, right, rows, [2] + [1] * 7)

    def shown(weights):
        used = np.flatnonzero(weights > 1e-6)
        lines = [f"| {' '.join(map(str, routes[r]))} | {costs[r]:g} | {weights[r]:g} |" for r in used]
        return f"{' '.join(lines)} The value is {costs @ weights:g}"

    def capacity_cut(inside):
        entries = [sum(tail not in inside and head in inside for tail, head in route) for route in arcs]
        return -np.array(entries), -np.ceil(loads[list(inside)].sum() / 10)

    assert shown(np.array([route in [(1, 2, 3, 6), (4, 5, 7)] for route in routes], float)) in text
    reduced = costs - np.array([0, 12.75, 12.75, 12.75, 17, 17, 12.75, 17]) @ rows
    assert (routes[reduced.argmin()], reduced.min()) == ((5, 3, 7), -18.75)
    assert min(costs - np.array([-4, 13, 12, 6, 25, 9, 16, 17]) @ rows) == 0

    capacity = capacity_cut((1, 2, 4))
    rank1 = np.array([len({3, 4, 5} & set(route)) // 2 for route in routes]), 1
    lobnd, cut_once, cut_twice = solve(), solve(capacity), solve(capacity, rank1)
    assert all(shown(lp.x) in text for lp in (lobnd, cut_once, cut_twice))
    assert (-capacity[0] @ lobnd.x, rank1[0] @ cut_once.x) == pytest.approx((1.5, 1.5))
    sets = [inside for size in range(2, 6) for inside in combinations(linehauls, size)]
    assert solve(*map(capacity_cut, [*sets, (6, 7)])).fun == pytest.approx(cut_once.fun)

    edge = np.array([(4, 5) in route or (5, 4) in route for route in arcs], float)
    barred, required = solve(capacity, (edge, 0)).fun, solve(capacity, (-edge, -1)).fun
    assert f"value is {barred:g}, and with the edge required it is {required:g}." in text, (barred, required)

    pairs = combinations(range(len(routes)), 2)
    optimum = min(costs[a] + costs[b] for a, b in pairs if sorted(routes[a] + routes[b]) == list(customers))
    assert (cut_twice.fun, min(barred, required)) == pytest.approx((optimum, optimum))
