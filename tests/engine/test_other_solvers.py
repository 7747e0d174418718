"""Solvers other than HiGHS: what they report is believed only as far as it can be trusted."""

import random
import shutil
import time

import pulp
import pytest

import sensor_placement as sp
from sensor_placement.placement import solvers
from sensor_placement.placement.problem import Effort
from solver_paths import take_path
from support import TOWN

pytestmark = pytest.mark.slow

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK (glpk-utils) is not installed")
ASKED = {"sensors": 4, "objective": "time", "redundancy": 2, "start_step": "6h"}


@pytest.fixture(autouse=True)
def proof_left_to_the_solver(monkeypatch):
    take_path(monkeypatch, "to the MILP")


def market_split():
    """Cornuéjols and Dawande's problem, with slacks: a solution is at hand at once, and a proof takes days."""
    dice = random.Random(0)
    program = pulp.LpProblem("split", pulp.LpMinimize)
    chosen = [program.add_variable(f"x{number}", 0, 1, "Binary") for number in range(60)]
    slacks = [program.add_variable(f"s{number}", 0) for number in range(7)]
    for slack in slacks:
        sizes = [dice.randrange(100) for _ in chosen]
        program += pulp.lpDot(sizes, chosen) + slack == sum(sizes) // 2
    program.setObjective(pulp.lpSum(slacks))
    return program


@pytest.mark.parametrize("name", ["HiGHS", "CBC", pytest.param("GLPK", marks=needs_glpk)])
def test_a_search_that_runs_out_of_time_proves_nothing(name):
    program = market_split()
    verdict = solvers.run_solver(program, Effort(name, deadline=time.monotonic() + 0.7), absolute_gap=1e-7)
    assert verdict.found
    assert verdict.bound < 1
    assert program.objective.value() >= 1


@pytest.mark.parametrize("name", ["CBC", pytest.param("GLPK", marks=needs_glpk)])
def test_a_solver_that_finishes_in_time_proves_the_same_optimum(name):
    result = sp.place(TOWN, solver=name, time_limit="10min", **ASKED)
    assert result["optimal"]
    assert result["value"] == pytest.approx(sp.place(TOWN, **ASKED)["value"])


@pytest.fixture
def slow_solver(monkeypatch):
    """CBC, but it takes all of its time and then reports a given status, as SCIP_CMD and GUROBI_CMD do."""

    def reporting(status):
        class Slow(pulp.PULP_CBC_CMD):
            def actualSolve(self, program):
                super().actualSolve(program)
                time.sleep(self.timeLimit)
                program.assignStatus(status)
                return status

        monkeypatch.setattr(pulp, "getSolver", lambda _name, **options: Slow(**options))

    return reporting


def test_a_timed_out_solution_that_is_called_optimal_is_not_believed(slow_solver):
    slow_solver(pulp.LpStatusOptimal)
    result = sp.place(TOWN, solver="CBC", time_limit="1s", **ASKED)
    assert not result["optimal"]
    assert "not proven optimal" in " ".join(result["summary"])


def test_a_timed_out_search_that_is_called_infeasible_proves_nothing(slow_solver):
    slow_solver(pulp.LpStatusInfeasible)
    assert not sp.place(TOWN, solver="CBC", time_limit="1s", **ASKED)["optimal"]


def test_a_claim_of_infeasibility_that_a_design_in_hand_refutes_proves_nothing(monkeypatch):
    monkeypatch.setattr(pulp.LpProblem, "solve", lambda program, _: program.assignStatus(pulp.LpStatusInfeasible))
    assert not sp.place(TOWN, solver="CBC", **ASKED)["optimal"]


def test_the_gap_is_one_that_pulp_passes_on():
    assert 0 < solvers.named_solver("CBC").optionsDict["gapRel"] < 1e-9


def test_a_solver_runs_for_a_user_whose_name_has_a_space(tmp_path, monkeypatch):
    (tmp_path / "Zoë Müller").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "Zoë Müller"))
    monkeypatch.chdir(tmp_path)
    assert sp.place(TOWN, solver="CBC", **ASKED)["optimal"]
    assert [path.name for path in tmp_path.rglob("*")] == ["Zoë Müller"]
