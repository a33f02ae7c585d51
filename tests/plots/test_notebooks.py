"""The example notebook, and what a real Jupyter kernel shows."""

import json
import sys

import pytest

from support import ROOT

manager = pytest.importorskip("jupyter_client.manager", reason="Jupyter is not installed")
pytest.importorskip("ipykernel", reason="Jupyter is not installed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebook")


@pytest.fixture(scope="module")
def run(folder):
    """Runs a cell. Gives all that it showed, in order, and interrupts it once it shows `stop_at`."""
    kernel = manager.KernelManager()
    kernel.kernel_spec.argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel.start_kernel(cwd=str(folder))
    client = kernel.client()
    client.start_channels()

    def run(code, stop_at=None):
        shown = []

        def note(message):
            nonlocal stop_at
            if message["msg_type"] in ("execute_result", "display_data", "update_display_data"):
                shown.append(message["content"]["data"])
                if stop_at and stop_at in shown[-1].get("text/plain", ""):
                    stop_at = None
                    kernel.interrupt_kernel()

        reply = client.execute_interactive(code, output_hook=note, timeout=600)["content"]
        assert reply["status"] == "ok", f"{reply['ename']}: {reply['evalue']}"
        return shown

    try:
        client.wait_for_ready(60)
        run("import vrpb_or as vr")
        yield run
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


def test_the_example_goes_from_pictures_to_the_table(run, folder):
    cells = json.loads((ROOT / "examples/heuristic_to_table.ipynb").read_text(encoding="utf-8"))["cells"]
    outputs = [run("".join(cell["source"])) for cell in cells if cell["cell_type"] == "code"]
    kinds = [kind for shown in outputs for data in shown for kind in data if kind != "text/plain"]
    assert kinds == ["image/png"] * 3 + ["text/html"] * 2
    assert r"nearest\_first" in (folder / "table.tex").read_text(encoding="utf-8").replace(
        r"\allowbreak{}", ""
    )


def test_a_plot_shows_with_no_magic_and_the_functions_still_pickle(run):
    assert "image/png" in run("vr.plot_schedule(vr.generate(2, 1), [[1, 2, 3]])")[-1]
    run("import pickle; assert pickle.loads(pickle.dumps(vr.solve_exact)) is vr.solve_exact")


def test_progress_shows_and_an_interrupt_gives_the_answer_so_far(run):
    shown = run("result = vr.solve_exact(vr.generate(200, 100), time_limit=100)", stop_at="lower bound")
    assert shown[-1] == {"text/plain": ""}
    run("assert result.status == 'interrupted' and result.lower_bound > 0")
    run("assert vr.solve(vr.generate(4, 2)).status == 'feasible'")


def test_the_dispatcher_asks_for_live_figures_and_then_shows_one(run):
    with pytest.raises(AssertionError, match="matplotlib widget"):
        run("vr.dispatch(vr.generate(8, 4))")
    pytest.importorskip("ipympl")
    shown = run("%matplotlib widget\ndesk = vr.dispatch(vr.generate(8, 4))")
    assert sum("application/vnd.jupyter.widget-view+json" in data for data in shown) == 1
    run("desk.wait(); assert desk.gap_percent >= 0")
