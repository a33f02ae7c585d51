"""The PuLP model in a user's hands."""

import highspy
import numpy as np
import pulp
import pytest

import vrpb_or as vr

from support import ROOT, brute_force, vrpb, vrpb_json

both_formulations = pytest.mark.parametrize("formulation", ["two-index", "three-index"])
INSTANCE = vr.generate(5, 3, capacity=1300, seed=2)


@both_formulations
def test_an_added_constraint_is_kept(formulation):
    model = vr.build_model(INSTANCE, formulation)
    first = model.solve()
    tail, head = max(first.routes, key=len)[:2]
    model.problem += model.arc(tail, head) == 0
    second = model.solve(start=first.routes)

    distances = np.array(INSTANCE.distances)
    distances[tail, head] = 1e9
    barred = vr.Instance(
        quantities=INSTANCE.quantities,
        is_backhaul=INSTANCE.is_backhaul,
        distances=distances,
        **vars(INSTANCE.rules),
    )
    assert second.status == "optimal"
    assert second.cost == pytest.approx(brute_force(barred))
    assert model.routes() == second.routes
    model.problem += model.arc(tail, head) == 1
    assert model.solve().status == "infeasible"


def test_a_new_objective_is_solved_through_pulp_and_read_back():
    model = vr.build_model(INSTANCE.with_rules(fleet="free"))
    with pytest.raises(vr.InputError, match="solve it first"):
        model.routes()
    model.problem.setObjective(-pulp.lpSum(model.arc(0, customer) for customer in range(1, 9)))
    with pytest.raises(vr.InputError, match="no longer the least distance"):
        model.solve()
    model.problem.solve(pulp.HiGHS(msg=False))
    assert len(model.routes()) == 5


def test_the_relaxations_are_bounds_and_the_two_index_one_is_stronger():
    for seed in range(3):
        instance = vr.generate(12, 6, route_length=4, seed=seed)
        weak, strong = (vr.build_model(instance, f).relaxation() for f in ("three-index", "two-index"))
        assert weak.status == strong.status == "converged"
        assert 0 < weak.value < strong.value <= vr.solve_exact(instance).cost


@both_formulations
@pytest.mark.parametrize("seed", range(4))
def test_a_relaxation_does_not_depend_on_the_cost_that_bars_most_arcs(formulation, seed):
    rng, nodes = np.random.default_rng(seed), np.arange(25)
    is_open = rng.random((25, 25)) < 0.15
    is_open[nodes, np.roll(nodes, 1)] = True
    short = rng.uniform(1, 100, (25, 25))

    def relaxation(barred):
        distances = np.where(is_open, short, barred)
        instance = vr.Instance(
            quantities=[0] + [1] * 24, is_backhaul=[0] * 25, distances=distances, capacity=24, vehicles=1
        )
        return vr.build_model(instance, formulation).relaxation()

    result = relaxation(1e15)
    assert (result.status, result.value) == ("converged", pytest.approx(relaxation(1e6).value))


@both_formulations
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_file_solves_to_the_optimum(tmp_path, formulation, suffix):
    vr.export_model(INSTANCE, tmp_path / f"model{suffix}", formulation)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(tmp_path / f"model{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(brute_force(INSTANCE))


def test_models_that_cannot_be_built_or_written_say_why(tmp_path):
    with pytest.raises(vr.InputError, match="has no solution"):
        vr.build_model(INSTANCE.with_rules(vehicles=1))
    with pytest.raises(vr.InputError, match="arc variables"):
        vr.build_model(vr.generate(400, 100), "three-index")
    with pytest.raises(vr.InputError, match=r"must end in \.lp or \.mps"):
        vr.export_model(INSTANCE, tmp_path / "model.txt")
    assert not list(tmp_path.iterdir())


def test_the_commands(tmp_path):
    path = tmp_path / "small.vrpb"
    vr.write(INSTANCE, path)
    exact = vrpb_json("exact", path, "--engine", "mip", "--formulation", "three-index")
    assert (exact["status"], exact["cost"]) == ("optimal", pytest.approx(brute_force(INSTANCE)))
    assert 0 < vrpb_json("bound", path, "--formulation", "two-index")["lower_bound"] <= exact["cost"]
    assert vrpb("export", ROOT / "examples" / "example30.vrpb", tmp_path / "model.lp").returncode == 0
    assert "x_0_1" in (tmp_path / "model.lp").read_text()
