"""A user's script that calls every public function. It must run, and mypy must pass it."""

from pathlib import Path
from typing import assert_type

from matplotlib.axes import Axes

import cplump
from cplump import plots


def ask(chain: cplump.Chain) -> cplump.Result:
    fewest = cplump.minimize(chain, time_limit=30, seed=None, start=[[1, 2]])
    assert_type(fewest.num_blocks, int | None)
    assert_type(fewest.bound_kind, str)
    assert fewest.status == "optimal" and fewest.lower_bound == 3

    assert cplump.attain(chain, 2, time_limit=None).reason.startswith("state")

    lowest = cplump.compress(chain, start=fewest, seed=None)
    assert_type(lowest.entropy_bound_kind, str | None)
    assert lowest.entropy is not None and lowest.entropy < 2

    table = assert_type(cplump.frontier(chain, seed=None), cplump.Frontier)
    assert_type(table.points[0].entropy, float)

    near = assert_type(cplump.approximate(chain, 2, start={1: "a", 2: "a"}), cplump.Approximation)
    assert_type(near.exceptions[0], tuple[str, str])
    assert_type(cplump.approximate(chain, max_error="45%").error, float | None)
    curve = assert_type(cplump.approximate(chain, seed=None), cplump.ErrorCurve)
    assert curve.points[-1].error == 0

    formulation = assert_type(cplump.formulate(chain), cplump.Formulation)
    formulation.model.add(formulation.label["1"] != formulation.label["2"])
    assert assert_type(formulation.solve(seed=None), cplump.Solution).num_blocks == 4

    plots.frontier(curve)
    return fewest


def examine(chain: cplump.Chain, result: cplump.Result, folder: Path) -> None:
    assert assert_type(cplump.inspect(chain), cplump.Inspection).bounds["degree"] == 3
    assert assert_type(cplump.crosscheck(chain), cplump.CrossCheck).status == "agree"
    assert min(partition.num_blocks for partition in cplump.lumpings(chain)) == 3
    assert cplump.baseline(chain, "random-pairs", seed=None).num_blocks <= 6
    assert cplump.export(chain, 2, folder / "toy.cnf").num_clauses > 0

    result.save(folder / "result.json")
    partition = assert_type(cplump.read_partition(folder / "result.json", chain), cplump.Partition)
    assert_type(cplump.verify(chain, partition).holds, bool | None)
    assert cplump.preimage_count(chain, partition.blocks, [0, 1, 2]) == 3

    assert "<html" in cplump.report(chain, result)
    assert_type(plots.graph(chain, result), Axes).set_title("toy")
    plots.adjacency(chain, partition)
    plots.block_pairs(chain, [[1, 2]])
    plots.lattice(chain, highlight=result)
    plots.progress(result)


def use(model: cplump.LumpedModel, folder: Path) -> None:
    code = assert_type(model.encode([1, 2, 5, 3]), cplump.Code)
    assert model.decode(code) == [1, 2, 5, 3]
    assert len(model.simulate(10, seed=None)) >= 10
    assert assert_type(model.score([[1, 2, 5], [3, 6]]), cplump.Score).steps == 3
    assert len(model.transform([1, 2, 5], flags=True)) == 3

    model.save(folder / "model.json")
    assert cplump.LumpedModel.load(folder / "model.json").num_blocks == 3


def mistakes(chain: cplump.Chain) -> None:
    """This is never called. mypy must find each mistake, or it reports an unused comment."""
    cplump.minimise(chain)  # type: ignore[attr-defined]
    cplump.minimize(chain, start=3)  # type: ignore[arg-type]
    cplump.minimize(chain, time_limit="60")  # type: ignore[arg-type]
    cplump.read(3)  # type: ignore[arg-type]
    cplump.verify(chain, 3)  # type: ignore[arg-type]
    cplump.lump(chain, [1, 2])  # type: ignore[list-item]


def main(folder: Path) -> None:
    assert cplump.Chain.from_matrix([[0, 1], [1, 0]], states=["up", "down"]).num_states == 2
    assert cplump.Chain.from_sequence("abracadabra").with_groups(keep=["a"]).num_states == 5

    chain = cplump.read("toy", weights=dict.fromkeys(range(1, 7), 1.0))
    result = ask(chain)
    examine(chain, result, folder)
    use(cplump.lump(chain, result), folder)
