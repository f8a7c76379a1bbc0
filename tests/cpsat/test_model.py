"""The model by itself, with no greedy start or bound to answer in its place."""

import numpy as np
import pytest
from ortools.sat.python import cp_model

import cplump
from benchmarks import families
from cplump.base.budget import Budget
from cplump.cpsat import domains
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.engine.strategy import Turn
from cplump.fewest_blocks import plan as fewest
from cplump.fewest_blocks import sharing_bound as sharing
from cplump.fewest_blocks.bounds import from_cliques
from cplump.fewest_blocks.full_model import fewest_blocks, steps
from cplump.fewest_blocks.sharing_bound import extra_pairs
from cplump.fewest_blocks.sub_graph_bound import core_bounds
from cplump.lowest_entropy import chords
from cplump.lowest_entropy.chords import EntropyProver
from cplump.structure.counting import pairs_needed
from tests import brute

CRITERIA = ["sfs2", "sfs3", "sfs5", "single-entry"]


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", range(50))
def test_both_label_schemes_find_and_prove_the_fewest_blocks(seed, criterion):
    chain = brute.random_chain(seed)
    problem, size = Problem(chain, criterion), chain.num_states
    structure, links = problem.structure, brute.edges(chain)
    best = min(map(max, brute.valid_labellings(chain, criterion))) + 1
    for most in {size, max(best - 1, len(problem.clique))}:
        anchored = domains.anchored(structure, np.arange(size))
        for labels in (anchored, domains.numbered(structure, problem.clique, most)):
            found = []
            assert (
                fewest_blocks(structure, labels, (1, most), Effort(Budget()), found.append) == best
            )
            assert all(brute.holds(links, g, criterion) for g in found)
            assert min((len(set(g)) for g in found), default=None) == (
                best if best <= most else None
            )


@pytest.mark.parametrize("seed", range(50))
def test_the_surrogate_is_a_tight_lower_bound(seed):
    chain = brute.random_chain(seed)
    structure, size, weights = Problem(chain).structure, chain.num_states, chain.weights
    best = min(brute.entropy(weights, g) for g in brute.valid_labellings(chain))
    prover = EntropyProver(structure, domains.anchored(structure, np.argsort(-weights)), weights)
    outcome = prover.prove(np.arange(size), (1, size), 1e-6, Effort(Budget()), lambda _: None)
    assert outcome.finished and best - 1e-6 <= outcome.bound <= best + 1e-12


@pytest.mark.parametrize("piece_states", [2, 400])
def test_the_sharing_bound_never_exceeds_the_pairs_in_use(piece_states, monkeypatch):
    monkeypatch.setattr(sharing, "_PIECE_STATES", piece_states)
    lifted = cut = 0
    for seed in range(150):
        chain = brute.random_chain(seed)
        problem, links = Problem(chain), brute.edges(chain)
        needs = pairs_needed(problem.structure, from_cliques(problem, Budget()))
        extras = list(extra_pairs(problem.structure, needs, Effort(Budget())))
        extra = sum(extras)
        used = min(len({(g[u], g[v]) for u, v in links}) for g in brute.valid_labellings(chain))
        assert needs.sum() + extra <= used
        lifted += extra > 0
        cut += extra > 0 and len(extras) > 1
    assert lifted and (cut or piece_states > 8)


def test_a_solve_that_is_cut_short_proves_nothing():
    chain, optimum = families.cycle(64)
    problem = Problem(chain)
    structure, effort = problem.structure, Effort(Budget(), work=1e-4)
    labels = domains.numbered(structure, problem.clique, optimum)
    assert fewest_blocks(structure, labels, (1, optimum), effort, lambda _: None) <= optimum
    prover = EntropyProver(structure, domains.anchored(structure, np.arange(64)), chain.weights)
    outcome = prover.prove(np.arange(64), (1, 64), 1e-6, effort, lambda _: None)
    assert not outcome.finished and outcome.bound <= np.log2(optimum)


def test_a_run_that_ends_inside_cpsat_proves_nothing(monkeypatch):
    statuses, solve = [], cp_model.CpSolver.solve

    def out_of_time(self, *arguments):
        self.parameters.max_time_in_seconds = 0
        statuses.append(solve(self, *arguments))
        return statuses[-1]

    monkeypatch.setattr(cp_model.CpSolver, "solve", out_of_time)
    result = cplump.attain(brute.cycle(16), 4, method="cpsat")
    assert statuses == [cp_model.UNKNOWN] and (result.status, result.lower_bound) == ("unknown", 1)


def test_no_solve_uses_the_settings_that_gave_false_proofs(monkeypatch):
    seen, solve = set(), cp_model.CpSolver.solve

    def watched(self, *arguments):
        seen.add((self.parameters.cp_model_presolve, self.parameters.num_workers))
        return solve(self, *arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", watched)
    cplump.crosscheck(brute.cycle(6))
    assert seen == {(False, 1)}


def test_a_bound_that_passes_the_limit_ends_the_proof_quietly(toy):
    run = Run(fewest.FewestBlocks(Scoreboard(Problem(toy)), 2), Budget(), 1, 0)
    assert list(steps(Turn(run, run.goal, Budget(), fewest.PLAN[0]))) == []
    assert domains.numbered(run.problem.structure, run.problem.clique, 2) is None


def test_a_hard_core_lifts_the_bound_of_a_large_chain():
    odd_cycle = [(5 + state, (state + step) % 5) for state in range(5) for step in (0, 1)]
    chain = brute.chain_of([*odd_cycle, *((state, state + 1) for state in range(10, 2100))])
    result = cplump.minimize(chain, criterion="single-entry", workers=1)
    assert (result.status, result.num_blocks, result.to_dict()["bound_kind"]) == (
        "optimal",
        3,
        "sub-graph",
    )


def test_cpsat_confirms_the_trigram_bound_on_a_sub_graph():
    problem = Problem(cplump.read("gatsby-trigram"))
    bounds = core_bounds(problem.structure, problem.clique, 53, Effort(Budget(), work=5))
    assert next(bound for bound, _ in bounds if bound > 53) == 54


def test_a_broken_model_is_caught(monkeypatch, toy):
    monkeypatch.setattr(LumpingModel, "_allow_one_successor_per_block_pair", lambda self: None)
    with pytest.raises(cplump.VerificationError, match="breaks SFS"):
        list(cplump.lumpings(toy, method="cpsat"))
    with pytest.raises(cplump.VerificationError, match="breaks SFS"):
        cplump.compress(brute.cycle(7), method="cpsat")
    check = cplump.crosscheck(toy)
    assert check.status == "disagree" and "only the CP-SAT model lists" in check.differences[-1]


def test_the_work_of_all_solves_together_can_be_limited(monkeypatch):
    spent, solve = [], chords.solve

    def counted(*arguments, **parameters):
        outcome = solve(*arguments, **parameters)
        spent.append(outcome.work)
        return outcome

    monkeypatch.setattr(chords, "solve", counted)
    chain = brute.cycle(12)
    structure = Problem(chain).structure
    labels = domains.anchored(structure, np.arange(12))
    prover = EntropyProver(structure, labels, chain.weights, work_in_all=0.05)
    outcome = prover.prove(np.arange(12), (1, 12), 1e-6, Effort(Budget()), lambda _: None)
    assert not outcome.finished and 0.05 <= sum(spent) < 0.1
