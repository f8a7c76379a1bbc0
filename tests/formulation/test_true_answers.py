"""Whatever `formulate` returns holds when it is recomputed from the partition."""

import json
import pickle
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

import cplump
from cplump.cpsat.solver import Solutions
from cplump.formulation import rounds
from tests import brute
from tests.test_groups import with_random_groups

CRITERIA = ["sfs2", "sfs3", "single-entry", brute.PRESERVING]
OBJECTIVES = ["none", "low entropy", "high entropy", "most blocks", "mixed", "own variable"]
BITS = 1e-7  # far above the rounding to whole units


def cut_short(monkeypatch, at):
    """End the whole run at the solver's `at`-th solution, as a time limit would."""
    solve, count = rounds.solve, iter(range(1, 10**6))

    def solve_until_cut(model, effort, solutions):
        def on_solution():
            Solutions.on_solution_callback(solutions)
            if next(count) >= at:
                solutions.stop_search()
                effort.budget.stop()

        solutions.on_solution_callback = on_solution
        return solve(model, effort, solutions)

    monkeypatch.setattr(rounds, "solve", solve_until_cut)


@dataclass
class Question:
    """Random constraints and an objective, both for the model and for brute force."""

    chain: cplump.Chain
    criterion: str
    apart: tuple
    largest_block: int
    lowest: float
    highest: float
    objective: str

    @classmethod
    def draw(cls, seed):
        random = np.random.default_rng(seed)
        chain = brute.random_chain(10 * seed + 1 + seed % 9, most_states=6)
        if seed % 5 == 0:
            chain = with_random_groups(chain, seed)
        criterion = CRITERIA[seed % 4]
        entropies = [
            brute.entropy(chain.weights, g) for g in brute.valid_labellings(chain, criterion)
        ]
        lowest, highest = sorted(random.uniform(min(entropies) - 0.1, max(entropies) + 0.1, 2))
        return cls(
            chain=chain,
            criterion=criterion,
            apart=tuple(random.choice(chain.num_states, 2, replace=False).tolist()),
            largest_block=int(random.integers(2, 5)),
            lowest=lowest if random.random() < 0.5 else 0,
            highest=highest if random.random() < 0.7 else 10,
            objective=OBJECTIVES[seed % 6],
        )

    def formulate(self):
        f = cplump.formulate(self.chain, criterion=self.criterion)
        f.model.add(f.label[self.apart[0]] != f.label[self.apart[1]])
        for members in zip(*f.member.values(), strict=True):
            f.model.add(sum(members) <= self.largest_block)
        f.model.add(f.entropy >= int(self.lowest / f.entropy_unit))
        f.model.add(f.entropy <= int(self.highest / f.entropy_unit))

        bits = f.entropy * f.entropy_unit
        if self.objective == "low entropy":
            f.model.minimize(bits)
        elif self.objective == "high entropy":
            f.model.maximize(bits)
        elif self.objective == "most blocks":
            f.model.maximize(f.num_blocks)
        elif self.objective == "mixed":
            f.model.minimize(0.3 * f.num_blocks - bits + 1)
        elif self.objective == "own variable":
            distance = f.model.new_int_var(0, 2**40, "distance")
            f.model.add_abs_equality(distance, f.entropy - int(1.7 / f.entropy_unit))
            f.model.minimize(distance * f.entropy_unit)
        return f

    def allows(self, g):
        return (
            g[self.apart[0]] != g[self.apart[1]]
            and max(Counter(g).values()) <= self.largest_block
            and self.lowest - BITS <= brute.entropy(self.chain.weights, g) <= self.highest + BITS
        )

    def value_of(self, g):
        bits, blocks = brute.entropy(self.chain.weights, g), len(set(g))
        values = [blocks, bits, bits, blocks, 0.3 * blocks - bits + 1, abs(bits - 1.7)]
        return values[OBJECTIVES.index(self.objective)]

    @property
    def sign(self):
        return -1 if self.objective in ("high entropy", "most blocks") else 1


@pytest.mark.parametrize("cut_at", [1, 2, 3, None])
@pytest.mark.parametrize("seed", range(24))
def test_every_answer_holds_for_its_own_partition(seed, cut_at, monkeypatch):
    question = Question.draw(seed)
    allowed = list(
        filter(question.allows, brute.valid_labellings(question.chain, question.criterion))
    )
    if cut_at:
        cut_short(monkeypatch, cut_at)
    result = question.formulate().solve(time_limit=None)

    assert cut_at or result.status == ("optimal" if allowed else "infeasible")
    if result.partition is None:
        assert result.status == "unknown" or not allowed
        assert (result.labels, result.objective, result.gap) == (None, None, None)
        return

    g = tuple(result.partition.labels.tolist())
    assert g in allowed
    assert cplump.Partition(question.chain.states, list(result.labels.values())) == result.partition

    value, bound = result.objective, result.objective_bound
    if question.objective == "none":
        value, bound = result.num_blocks, result.lower_bound
    best = min(question.sign * question.value_of(g) for g in allowed)
    assert value == pytest.approx(question.value_of(g), abs=BITS)
    assert bound is None or question.sign * bound <= best + BITS
    if result.status == "optimal":
        assert question.sign * value == pytest.approx(best, abs=BITS)
        assert result.gap <= BITS


def sparse_chain(size):
    random = np.random.default_rng(0)
    links = (random.random((size, size)) < 0.06) | np.roll(np.eye(size, dtype=bool), 1, axis=1)
    return cplump.Chain.from_matrix(links * random.integers(2, 50, (size, size)))


def test_a_solve_that_is_cut_short_returns_no_partition_above_the_cap(monkeypatch):
    # The chords let the solver find partitions under this cap, though there is none.
    chain = brute.cycle(7)
    lowest = min(brute.entropy(chain.weights, g) for g in brute.valid_labellings(chain))
    f = cplump.formulate(chain)
    f.model.add(f.entropy <= int((lowest - 0.01) / f.entropy_unit))
    cut_short(monkeypatch, 1)
    result = f.solve(time_limit=None)
    assert (result.status, result.partition) == ("unknown", None)


def test_a_solve_that_is_cut_short_reports_its_own_entropy(monkeypatch):
    f = cplump.formulate(sparse_chain(14))
    f.model.minimize(f.entropy)
    solve = rounds.solve
    monkeypatch.setattr(
        rounds, "solve", lambda *arguments: solve(*arguments, stop_after_first_solution=True)
    )
    result = f.solve(time_limit=None)
    assert result.status == "feasible"
    assert result.objective_bound < result.objective == int(result.entropy / f.entropy_unit)


def test_the_highest_entropy_is_the_chains_own(toy):
    f = cplump.formulate(toy)
    f.model.maximize(f.entropy)
    result = f.solve()
    assert (result.status, result.num_blocks) == ("optimal", 6)
    assert result.objective == int(toy.entropy / f.entropy_unit)

    f.model.add(f.entropy >= int((toy.entropy + 0.01) / f.entropy_unit))
    assert f.solve().status == "infeasible"


def test_a_cap_is_exact_to_one_unit(toy):
    f = cplump.formulate(toy)
    lowest = int(cplump.compress(toy).entropy / f.entropy_unit)
    f.model.add(f.entropy <= lowest)
    assert f.solve().num_blocks == 3
    f.model.add(f.entropy < lowest)
    assert f.solve().status == "infeasible"


def test_states_without_weight_have_no_entropy(toy):
    chain = toy.with_weights([1, 0, 0, 1, 0, 2])
    f = cplump.formulate(chain)
    f.model.add(f.label[1] == f.label[5])
    f.model.maximize(f.entropy)
    assert f.solve().objective * f.entropy_unit == pytest.approx(1.5)


@pytest.mark.parametrize("scale", [1e-6, 1e-12, 1e-20, 1e9])
@pytest.mark.parametrize("seed", range(3))
def test_the_scale_of_the_costs_does_not_change_the_optimum(seed, scale):
    chain = sparse_chain(8)
    costs = np.random.default_rng(seed).integers(1, 100, (8, 6)).tolist()

    def optimum(unit):
        f = cplump.formulate(chain, 6)
        terms = zip(np.ravel(costs).tolist(), np.ravel(list(f.member.values())), strict=True)
        f.model.minimize(sum(cost * unit * member for cost, member in terms))
        result = f.solve()
        total = sum(costs[state][label] for state, label in enumerate(result.labels.values()))
        assert result.status == "optimal" and result.objective / unit == pytest.approx(total)
        return total

    assert optimum(scale) == optimum(1)


def test_a_saved_result_says_that_it_has_no_solution(toy, tmp_path):
    f = cplump.formulate(toy, 8)
    assert f.solve().to_dict()["has_solution"] is True

    f.model.add(f.label[2] == f.label[5])
    for time_limit, status in ((0, "unknown"), (None, "infeasible")):
        f.solve(time_limit=time_limit).save(tmp_path / "result.json")
        saved = json.loads((tmp_path / "result.json").read_text("utf-8"))
        assert (saved["status"], saved["has_solution"]) == (status, False)
        assert (saved["blocks"], saved["best_blocks"]) == (None, None)
    assert saved["reason"] == "CP-SAT proves that your model has no solution"


@pytest.mark.parametrize("criterion", ["sfs2", brute.PRESERVING])
@pytest.mark.parametrize("max_blocks", [1, 3])
def test_answers_pickle(criterion, max_blocks, toy):
    for chain in (brute.cycle(7), toy):  # with a counting and a spectral bound
        result = cplump.formulate(chain, max_blocks, criterion=criterion).solve()
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_saved_solution_remembers_how_its_chain_was_read(write, cli):
    path = write("from,to,count\na,a,5\na,b,2\nb,b,3\nb,c,1\nc,d,4\nd,d,2\nd,a,1\n")
    chain = cplump.read(path, jump_chain=True)
    solution = cplump.formulate(chain).solve()
    saved = solution.to_dict()
    usual = cplump.minimize(chain).to_dict()
    assert saved["reading"] == usual["reading"]
    assert saved["format_version"] >= usual["format_version"]

    solution.save(path.with_name("solution.json"))
    assert not cplump.verify(cplump.read(path), solution.blocks)
    assert cli("verify", path, "solution.json").exit_code == 0
