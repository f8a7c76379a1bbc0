"""SFS(k) for k above 2."""

from collections import defaultdict

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.criterion import CRITERIA
from cplump.engine.problem import Problem
from cplump.fewest_blocks.orders import spaces_by_order
from cplump.kernels import tables
from cplump.kernels import walk_table as walk_layout
from cplump.verifier import find_violation, twins
from tests import brute


@pytest.mark.parametrize("order", [3, 4, 6])
def test_the_verifier_agrees_with_path_enumeration(order, monkeypatch):
    monkeypatch.setattr(twins, "_BATCH_WALKS", 3)
    name, only_here = f"sfs{order}", 0
    for seed in range(60):
        chain = brute.random_chain(seed, most_states=6)
        links = brute.edges(chain)
        for g in brute.valid_labellings(chain, "single-entry"):
            witness = find_violation(chain, cplump.Partition(chain.states, g), CRITERIA[name])
            assert (witness is None) == brute.holds(links, g, name)
            only_here += witness is None and not brute.holds(links, g)
            if witness:
                paths = [tuple(map(chain.index.get, path)) for path in witness.paths]
                same = brute.paths_by_labels(chain, g, order)[tuple(g[u] for u in paths[0])]
                assert set(paths) <= set(same) and paths[0][1:] != paths[1][1:]
    assert only_here


def test_a_source_with_two_dead_ends_needs_single_entry():
    fork = brute.chain_of([(0, 1), (0, 2)])
    verdict = cplump.verify(fork, [[1, 2]], criterion="sfs3")
    assert not verdict and "not SFS(3)" in verdict.headline
    assert cplump.minimize(fork, criterion="sfs3").num_blocks == 2


@pytest.mark.parametrize("order", [3, 5])
@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_counts_violations_exactly(seed, order):
    chain = brute.random_chain(seed, most_states=12)
    space = spaces_by_order(Problem(chain, f"sfs{order}"))[-1][0]
    recipe = tables.Recipe(rent=0.1 * (seed % 3), noise=0.01, period=20)
    table = space.empty_table(2 + seed % 6, recipe, np.random.default_rng(seed))
    done = space.build(space.graph, table, space.order, np.zeros_like(space.order), 30_000_000)
    g, links = table.label.tolist(), brute.edges(chain)
    cells = brute.paths_by_labels(chain, g, order).values()
    siblings = sum(u == x and v < y and g[v] == g[y] for u, v in links for x, y in links)
    violated = sum(len({path[1:] for path in paths}) > 1 for paths in cells)
    assert table.counters[tables.VIOLATED] == violated + siblings
    assert done == brute.holds(links, g, f"sfs{order}")


@pytest.mark.parametrize(("order", "blocks"), [(3, 10), (4, 6)])
def test_a_long_cycle_meets_the_counting_bound(order, blocks):
    chain, _ = families.cycle(900)
    result = cplump.minimize(chain, criterion=f"sfs{order}", time_limit=120)
    assert (result.status, result.num_blocks) == ("optimal", blocks)
    verdict = cplump.verify(chain, result)
    assert verdict and verdict.bound_confirmed and verdict.sfs_order == order


@pytest.mark.parametrize("seed", range(0, 24, 4))
def test_the_table_gives_the_next_block_from_the_last_three(seed):
    chain = brute.random_chain(seed)
    result = cplump.minimize(chain, criterion="sfs3")
    model, g, matrix = cplump.lump(chain, result), result.partition.labels, chain.matrix.toarray()
    expected = defaultdict(float)
    for labels, paths in brute.paths_by_labels(chain, g, 4).items():
        for path in paths:
            expected[labels] += chain.weights[path[0]] * matrix[path[:-1], path[1:]].prod()
    table = model.to_dataframe().set_index(
        ["previous_block_2", "previous_block", "block", "next_block"]
    )
    assert model.order == 3
    assert (table["context_probability"] * table["probability"]).to_dict() == pytest.approx(
        expected
    )
    for steps in range(4):
        states = model.decode(model.simulate(steps, seed=seed))
        assert len(states) == steps and model.decode(model.encode(states)) == states


def test_too_many_walks_give_a_lower_order_and_say_so(monkeypatch):
    monkeypatch.setattr(walk_layout, "MAX_WALKS", 100)
    result = cplump.minimize(families.cycle(2500)[0], criterion="sfs4", time_limit=2)
    assert result.status == "feasible" and result.num_blocks >= 50
    assert "lower order, SFS(2)" in result.notes[-1] and "2,500 walks" in result.notes[-1]


def test_the_commands_take_the_criterion(cli):
    families.cycle(8)[0].to_csv("ring.csv")
    assert "2 blocks" in cli("minimize", "ring.csv", "--criterion", "sfs3", "-o", "r.json").stdout
    assert "third-order" in cli("lump", "ring.csv", "r.json", "-o", "model").stdout
    for command, status in (("verify", 0), ("verify --criterion sfs2", 1), ("report -o page", 0)):
        assert cli(*command.split(), "ring.csv", "r.json").exit_code == status
    assert "Optimal" in cli("frontier", "ring.csv", "--criterion", "sfs3").stdout
