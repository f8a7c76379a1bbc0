"""The exported formula, judged by a real SAT solver, a proof checker and brute force."""

import gzip
import json
import re

import dratify
import numpy as np
import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

import cplump
from cplump.base.budget import Budget
from cplump.cpsat.cnf import Cnf
from cplump.cpsat.domains import free
from cplump.cpsat.model import LumpingModel
from cplump.criterion import CRITERIA
from cplump.engine.problem import Problem
from tests import brute


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.cnf"


def solver_of(path):
    return Solver(name="cadical195", bootstrap_with=CNF(from_file=str(path)).clauses)


def labellings_of(path, num_states, num_blocks):
    """List the labels of every solution, from the formula's first variables alone."""
    found = []
    with solver_of(path) as solver:
        while solver.solve():
            true = [each for each in solver.get_model()[: num_states * num_blocks] if each > 0]
            places = [divmod(variable - 1, num_blocks) for variable in true]
            assert [state for state, _ in places] == list(range(num_states))

            found.append([block for _, block in places])
            solver.add_clause([-variable for variable in true])
    return found


def renumbered(labels):
    """Number the blocks as they first appear, as brute force does."""
    numbers = {}
    return tuple(numbers.setdefault(label, len(numbers)) for label in labels)


def seeded_chain(seed):
    """Every third chain has groups."""
    chain = brute.random_chain(seed, most_states=7)
    if seed % 3:
        return chain
    groups = np.random.default_rng(seed).integers(2, size=chain.num_states)
    return chain.with_groups(dict(zip(chain.states, map(str, groups), strict=True)))


def data_lines(path, word):
    return re.findall(rf"(?m)^c {word} (.*)$", path.read_text("ascii"))


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_solutions_are_the_partitions_of_brute_force(criterion, path):
    """For every K, each valid partition is one solution, and there is no other solution."""
    for seed in range(3, 9):
        chain = seeded_chain(seed)
        valid = brute.valid_labellings(chain, criterion)

        for blocks in range(1, chain.num_states + 2):
            cplump.export(chain, blocks, path, criterion=criterion)
            found = labellings_of(path, chain.num_states, blocks)

            expected = [labels for labels in valid if max(labels) < blocks]
            assert sorted(map(renumbered, found)) == sorted(expected), (seed, blocks)
            if found:
                partition = dict(zip(chain.states, found[0], strict=True))
                assert cplump.verify(chain, partition, criterion=criterion).holds


def test_a_checker_accepts_the_refutation_of_one_block_too_few(path):
    """No count or clique rules out 7 blocks on this ring, so the solver has to search."""
    ring = brute.chain_of([(at, (at + step) % 12) for at in range(12) for step in (1, 2, 5)])
    cplump.export(ring, 7, path)

    clauses = CNF(from_file=str(path)).clauses
    with Solver(name="glucose42", bootstrap_with=clauses, with_proof=True) as solver:
        assert not solver.solve()
        proof = "\n".join(solver.get_proof())

    formula = dratify.parse_dimacs(path.read_text())
    assert dratify.check_proof(formula, proof).ok
    assert not dratify.check_proof(formula, "0\n").ok

    cplump.export(ring, 8, path)
    with solver_of(path) as solver:
        assert solver.solve()


def test_a_no_by_degree_is_left_for_the_solver_to_find(toy, path):
    """A formula that only stated cplump's own bound would have to be taken on trust."""
    cplump.export(toy, 2, path)
    clauses = CNF(from_file=str(path)).clauses

    units = {clause[0] for clause in clauses if len(clause) == 1}
    assert not any(-literal in units for literal in units)
    assert labellings_of(path, toy.num_states, 2) == []


def test_the_problem_line_counts_what_follows(toy, path):
    size = cplump.export(toy, 4, path)
    formula = CNF(from_file=str(path))

    assert size == (formula.nv, len(formula.clauses))
    assert f"\np cnf {size.num_variables} {size.num_clauses}\n" in path.read_text()


def test_any_name_survives_in_the_header(path):
    """A line break in a name must not end its comment."""
    names = ['say "no"', "two\nlines", "p cnf 1 1", "é\u2028→", " "]
    chain = cplump.Chain.from_matrix(np.roll(np.eye(5), 1, axis=1), states=names)
    cplump.export(chain, 3, path)

    pairs = [line.split(" ", 1) for line in data_lines(path, "state")]
    assert [(int(number), json.loads(name)) for number, name in pairs] == list(enumerate(names))


def test_the_header_lists_the_transitions_and_the_groups(toy, path):
    chain = toy.with_groups(keep=["6"])
    cplump.export(chain, 3, path)

    assert data_lines(path, "transition") == [f"{u} {v}" for u, v in brute.edges(chain)]
    groups = [line.split()[1] for line in data_lines(path, "group")]
    assert len(groups) == 6 and len(set(groups[:5])) == 1 and groups[5] != groups[0]


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_header_explains_each_kind_of_helper_variable(criterion, path):
    cplump.export(brute.cycle(7).with_groups([["0", "1", "2"]]), 4, path, criterion=criterion)
    prose, _, _ = path.read_text().partition("c The chain")

    kinds = {re.match(r"\d+ (?:not )?(\w+\[)", line)[1] for line in data_lines(path, "variable")}
    assert kinds and all(kind in prose for kind in kinds)


def test_a_chain_of_one_state(path):
    cplump.export(brute.cycle(1), 1, path)
    assert labellings_of(path, num_states=1, num_blocks=1) == [[0]]


def test_a_sparse_chain_may_have_more_states_than_cp_sat_takes(path):
    cplump.export(brute.cycle(2500), 1, path, criterion="single-entry")
    assert labellings_of(path, num_states=2500, num_blocks=1) == [[0] * 2500]


@pytest.mark.parametrize("name, blocks", [("gatsby-trigram", 500), ("toy", 10**12)])
def test_a_model_that_is_too_large_is_refused_with_its_size(name, blocks, path):
    path.write_text("as it was")
    with pytest.raises(cplump.InputError, match=r"about [\d,]+ terms .* limit is 1,000,000"):
        cplump.export(cplump.read(name), blocks, path)
    assert path.read_text() == "as it was"


def test_a_failure_while_writing_leaves_no_file(toy, path, monkeypatch):
    def failing_header(*arguments, **keywords):
        yield "a first line"
        raise KeyboardInterrupt

    monkeypatch.setattr("cplump.formulation.export.header", failing_header)
    with pytest.raises(KeyboardInterrupt):
        cplump.export(toy, 3, path)
    assert list(path.parent.iterdir()) == []


def test_a_name_that_ends_in_gz_is_gzipped(toy, path):
    packed = path.with_suffix(".cnf.gz")
    cplump.export(toy, 3, path)
    cplump.export(toy, 3, packed)
    assert gzip.decompress(packed.read_bytes()) == path.read_bytes()


def test_a_constraint_without_a_translation_is_not_dropped(toy):
    """If the model gains a new kind of rule, the export must fail and not allow too much."""
    structure = Problem(toy).structure
    model = LumpingModel(structure, free(structure, 4), Budget())
    model.limit_blocks(3, 3)
    with pytest.raises(NotImplementedError):
        Cnf(model, 4)
