import subprocess
import sys
from itertools import islice

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.engine.strategy import Turn
from cplump.fewest_blocks.orders import spaces_by_order
from cplump.kernels import pair_table, tables
from cplump.kernels.place_and_repair import build
from cplump.lowest_entropy.goal import Entropy, LowestEntropy
from cplump.lowest_entropy.plan import PLAN
from tests import brute


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
@pytest.mark.parametrize("seed", range(40))
def test_the_kernel_counts_violations_exactly(seed, criterion):
    chain = brute.random_chain(seed, most_states=25)
    links = brute.edges(chain)
    for space in spaces_by_order(Problem(chain, criterion))[0]:
        recipe = tables.Recipe(rent=0.1 * (seed % 3), noise=0.01, period=20)
        table = pair_table.empty_table(
            space.graph, 2 + seed % 9, recipe, np.random.default_rng(seed)
        )
        given = np.zeros_like(space.order)
        done = build(space.graph, table, space.order, given, 1_000_000)
        g = table.label[space.graph.unit_of]
        cells = [
            cell[:2] for cell in {(g[u] if criterion == "sfs2" else u, g[v], v) for u, v in links}
        ]
        assert table.counters[tables.VIOLATED] == len({c for c in cells if cells.count(c) > 1})
        assert not done or brute.holds(links, g, criterion)


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry"])
@pytest.mark.parametrize("seed", range(1, 9))
def test_annealing_reaches_the_optimum_of_small_chains(seed, criterion):
    chain = brute.random_chain(seed)
    weights = chain.weights
    problem = Problem(chain, criterion)
    entropy = Entropy(problem, 1e-9, Budget(), question="compress")
    board = Scoreboard(problem, entropy)
    goal = LowestEntropy(board, entropy, (1, chain.num_states))
    (row,) = [row for row in PLAN if row.name == "annealing" and problem.criterion.has(row.needs)]

    turn = Turn(Run(goal, Budget(), workers=1, seed=seed), goal, Budget(), row)
    list(islice(turn.steps, 12))

    found = [it.partition.labels for it in board.found.values()]
    assert all(brute.holds(brute.edges(chain), g, criterion) for g in found)
    best = min(brute.entropy(weights, g) for g in brute.valid_labellings(chain, criterion))
    assert min(brute.entropy(weights, g) for g in found) == pytest.approx(best)


@pytest.mark.parametrize(
    "family",
    [
        lambda: families.cycle(900),
        lambda: families.de_bruijn(15, 2),
        lambda: families.planted(30, 400, 0),
    ],
)
def test_known_optima_are_found_and_proven(family):
    chain, optimum = family()
    result = cplump.minimize(chain, time_limit=120)
    assert (result.status, result.num_blocks) == ("optimal", optimum)


def test_the_trigram_model_renamed_and_shuffled():
    result = cplump.minimize(families.shuffled(cplump.read("gatsby-trigram"), 1), time_limit=120)
    assert (result.status, result.num_blocks) == ("optimal", 54)


def test_one_worker_repeats_itself():
    chain = cplump.read("gatsby-trigram")
    first, again, other = (cplump.attain(chain, 58, workers=1, seed=seed) for seed in (3, 3, 4))
    assert first.num_blocks == 58 and first.partition == again.partition != other.partition


def test_the_fewest_blocks_of_the_bigrams_need_neither_numba_nor_or_tools():
    script = (
        "import sys, cplump; chain = cplump.read('gatsby-bigram')\n"
        "cplump.minimize(chain)\n"
        "assert not {'numba', 'ortools'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
