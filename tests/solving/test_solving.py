import _thread
import random
import stat
import subprocess
import tempfile
import threading
from itertools import product

import pytest

import pysan
from pysan.policy.settings import Search
from pysan.solving import commands, decomposition, highs
from pysan.solving.budget import Deadline
from pysan.solving.program import Program, Status
from pysan.solving.solve import solve

SOLVERS = ["highs", "glpk", "cbc"]
STRATEGIES = ["components", "articulation", "partition"]


def run(program, solver="highs", seconds=None, decompose=None, part_size=200, **limits):
    return solve(program, Search(solver=solver, decompose=decompose, part_size=part_size), Deadline(seconds), **limits)


def small_program(seed):
    draw, program = random.Random(seed), Program()
    variables = [program.variable(draw.choice([0, 1, 1, 2, 3]), draw.randint(-4, 6) / 2) for _ in range(7)]
    for _ in range(4):
        terms = {variable: draw.choice([-2, -1, 0, 1, 2, 3]) for variable in draw.sample(variables, 3)}
        least = draw.randint(-3, 2)
        program.constrain(terms, at_least=least, at_most=least + draw.choice([0, 2, float("inf")]))
    return program


def least_cost(program):
    choices = product(*(range(upper + 1) for upper in program.upper))
    return min((program.total_cost(values) for values in choices if program.allows(values)), default=None)


def hard_program(slack=True):
    """A market split, which branching takes hours to settle, and a solution of cost 0 that is planted in it."""
    draw, program = random.Random(1), Program()
    planted = [draw.randint(0, 1) for _ in range(60)]
    variables = [program.variable() for _ in planted]
    for _ in range(7):
        terms = {variable: draw.randint(1, 99) for variable in variables}
        total = sum(terms[variable] * planted[variable] for variable in variables)
        if slack:
            terms |= {program.variable(total, 1): 1, program.variable(total, 1): -1}
        program.constrain(terms, at_least=total, at_most=total)
    return program, planted + [0] * (len(program.upper) - len(planted))


@pytest.mark.parametrize("solver", SOLVERS)
def test_small_programs_match_brute_force(solver):
    seen = set()
    for program in map(small_program, range(30)):
        solution, best = run(program, solver, nodes=1000), least_cost(program)
        seen.add(solution.status)
        assert solution.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL)
        assert best is None or program.total_cost(solution.values) == solution.bound == best
    assert seen == {Status.OPTIMAL, Status.INFEASIBLE}


@pytest.mark.parametrize("solver", SOLVERS)
def test_fractions_and_whole_numbers(solver):
    program = Program()
    x, y = program.variable(float("inf"), 1), program.variable(5, 3)
    program.constrain({x: 2, y: 2}, at_least=6_000_003, at_most=6_000_003)
    assert run(program, solver).status is Status.INFEASIBLE
    relaxed = run(program.relaxed(), solver)
    assert (relaxed.status, list(relaxed.values), relaxed.bound) == (Status.OPTIMAL, [3_000_001.5, 0], 3_000_001.5)
    program.constrain({x: 1}, at_most=7)
    assert run(program.relaxed(), solver).status is Status.INFEASIBLE


@pytest.mark.parametrize("decompose", [None, "components"])
def test_programs_without_variables_or_constraints(decompose):
    program = Program()
    assert run(program, decompose=decompose).status is Status.OPTIMAL
    program.variable(3, -1)
    assert run(program, decompose=decompose).values == [3]
    program.constrain({}, at_least=1)
    assert run(program, decompose=decompose).status is Status.INFEASIBLE


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("slack", [True, False])
@pytest.mark.parametrize("seconds", [0, 0.001, 0.3])
def test_a_time_out_proves_nothing(solver, slack, seconds):
    program, _ = hard_program(slack)
    solution = run(program, solver, seconds)
    assert solution.status in (Status.FEASIBLE, Status.UNKNOWN)
    assert solution.bound <= 0
    assert not solution.found or program.allows(solution.values)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_a_node_limit_repeats_and_gives_a_true_bound(solver):
    program, _ = hard_program()
    program.constrain({program.variable(9, 1): 1}, at_least=5)
    first, second = (run(program, solver, nodes=20) for _ in range(2))
    assert first == second
    assert first.status is Status.FEASIBLE
    assert 4.9 < first.bound <= 5
    assert run(hard_program(slack=False)[0], solver, nodes=20).status is Status.UNKNOWN


def test_glpk_says_that_it_cannot_count_nodes(monkeypatch, caplog):
    monkeypatch.setattr(commands, "_GLPK_SECONDS", 0.5)
    program, _ = hard_program()
    program.constrain({program.variable(9, 1): 1}, at_least=5)
    solution = run(program, "glpk", nodes=20)
    assert solution.status in (Status.FEASIBLE, Status.UNKNOWN)
    assert solution.bound <= 5
    assert "another run may give another release" in caplog.text


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_answer_is_no_worse_than_the_start(solver):
    program, planted = hard_program()
    assert run(program, solver, 0, start=planted).values == planted
    assert program.total_cost(run(program, solver, 0.2, start=planted).values) == 0
    assert run(program, solver, 0, start=[0] * len(planted)).status is Status.UNKNOWN


def test_highs_proves_a_start_that_it_could_not_find():
    program, planted = hard_program()
    assert run(program, nodes=5, start=planted).status is Status.OPTIMAL


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("decompose", [None, "components"])
def test_an_interrupt_ends_the_solver_and_removes_its_private_files(solver, decompose, tmp_path, monkeypatch):
    scratch = tmp_path / "a folder with spaces"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    processes, modes = [], []
    real_popen, real_wait = subprocess.Popen, commands.wait_for
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: processes.append(real_popen(*a, **k)) or processes[-1])

    def interrupted_wait(*given):
        modes.extend(stat.S_IMODE(folder.stat().st_mode) for folder in scratch.iterdir())
        threading.Timer(0.2, _thread.interrupt_main).start()
        return real_wait(*given)

    monkeypatch.setattr(highs if solver == "highs" else commands, "wait_for", interrupted_wait)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        run(hard_program()[0], solver, decompose=decompose)
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()
    assert modes == ([] if solver == "highs" else [0o700])
    assert all(process.poll() is not None for process in processes)
    assert not list(scratch.iterdir())


def test_a_crashing_solver_is_a_backend_error(tmp_path, monkeypatch):
    broken = tmp_path / "glpsol"
    broken.write_text("#!/bin/sh\nexit 7\n")
    broken.chmod(0o700)
    monkeypatch.setattr(commands, "_glpsol", lambda: str(broken))
    with pytest.raises(pysan.BackendError, match=r"status 7.*--solver"):
        run(hard_program()[0], "glpk")


def chain(seed, blocks=4, links=1):
    """Covering blocks in a row, each sharing `links` variables with the next."""
    draw, program, carried = random.Random(seed), Program(), []
    for _ in range(blocks):
        own = [program.variable(1, draw.randint(1, 9)) for _ in range(6)]
        for variable in own:
            program.constrain(dict.fromkeys([variable, *draw.sample(own, 3), *carried], 1), at_least=draw.randint(1, 3))
        carried = own[:links]
    return program


def cut(program, strategy, **settings):
    tree, components = decomposition.decompose(program, Search(decompose=strategy, **settings))
    leaves = [part for part in tree.walk() if not part.parts]
    assert sorted(row for leaf in leaves for row in leaf.constraints) == list(range(len(program.constraints)))
    return components, [len(part.shared) for part in tree.walk() if part.shared], [leaf.size for leaf in leaves]


@pytest.mark.parametrize(
    ("strategy", "links", "expected"),
    [
        ("components", 0, (2, [], [12, 12])),
        ("components", 1, (1, [], [24])),
        ("articulation", 1, (1, [1], [12, 11])),
        ("articulation", 2, (1, [2], [12, 10])),  # no single point, so the two best connected
        ("partition", 2, (1, [2], [12, 10])),
        ("partition", 5, (1, [], [24])),  # 32 assignments do not pay
    ],
)
def test_where_each_strategy_cuts(strategy, links, expected):
    assert cut(chain(0, 2, links), strategy, parts=2, part_size=13) == expected


def test_a_partition_has_the_parts_asked_for_and_is_cut_again_while_one_is_too_large():
    program = chain(0, 8)
    assert cut(program, "partition", part_size=96) == (1, [], [96])
    for parts in (2, 4, 8):
        _, cuts, sizes = cut(program, "partition", parts=parts, part_size=60)
        assert (len(cuts), len(sizes)) == (1, parts)
    for strategy in ("articulation", "partition"):
        _, cuts, sizes = cut(program, strategy, parts=2, part_size=13)
        assert (len(cuts), len(sizes), max(sizes)) == (7, 8, 12)


def test_a_fraction_is_never_shared():
    assert cut(chain(0, 2).relaxed(), "articulation", part_size=13) == (1, [], [24])


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_decomposition_gives_the_undivided_optimum(strategy, solver):
    for program in [*(chain(seed, links=seed % 3) for seed in range(3)), *map(small_program, range(8))]:
        whole, divided = run(program), run(program, solver, decompose=strategy, part_size=4, jobs=2)
        assert divided.status is whole.status
        if whole.found:
            assert program.allows(divided.values)
            assert program.total_cost(divided.values) == divided.bound == whole.bound


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_jobs_change_nothing(strategy):
    program = chain(5, 6, 0 if strategy == "components" else 1)
    one, three = (run(program, decompose=strategy, part_size=13, jobs=jobs) for jobs in (1, 3))
    assert one == three


def test_one_unfinished_part_leaves_the_whole_unproven():
    program, _ = hard_program()
    program.constrain({program.variable(9, 1): 1}, at_least=5)
    solution = run(program, decompose="components", part_size=4, nodes=5)
    assert (solution.status, solution.bound) == (Status.FEASIBLE, pytest.approx(5))
