"""How a run looks for fewer blocks: greedy, bounds, then CP-SAT and search side by side."""

from collections.abc import Iterator
from itertools import chain, count

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.base.threads import load
from cplump.base.wording import counted, listed
from cplump.cpsat.domains import clique_first, for_fewest_blocks
from cplump.criterion import Fact
from cplump.engine.run import Job, Run
from cplump.fewest_blocks.orders import ladder_steps
from cplump.structure.bound import Bound
from cplump.structure.cliques import evident_clique
from cplump.structure.counting import blocks_for_pairs, too_few_pairs
from cplump.structure.first_fit import first_fit, sweep_order

# Up to this size CP-SAT has the first try alone, so that Numba is loaded only if it is needed.
SMALL_STATES = 200
_SMALL_TERMS = 60_000
_FEW_TRANSITIONS = 100_000
_SHARED_CELLS = 50_000_000


def seek_fewest(run: Run, seconds: float | None = None) -> None:
    """Work until `run.blocks_settled`, or until nothing more can be done."""
    stage = run.begin_stage(lambda: run.blocks_settled, seconds)
    problem = run.problem
    if problem.structure.is_dense and not stage.ended:  # then it may be that nothing can merge
        run.raise_bound(next(problem.searched_bounds(stage)))
    for labels in greedy_starts(run, stage):
        run.offer(labels)
    if stage.ended:
        return
    for bound in problem.searched_bounds(stage):
        run.raise_bound(bound)
        if stage.ended:
            return
    load("cpsat.solver")

    sharing, exact = _sharing_proof(run, stage), _exact_proof(run, stage)
    if _is_small(run):
        list(sharing)
        next(exact, None)
    if stage.ended:
        return
    load("fewest_blocks.descent")
    longest = problem.ladder[-1][0].walk_length

    def search(worker: int) -> Job:
        return offering(run, ladder_steps(run, stage, worker))

    run.work(
        chain(sharing, _core_proof(run, stage), exact),
        search,
        affordable_workers(run, min(run.fewest.num_blocks, 2 * run.bound.value), longest),
    )


def _is_small(run: Run) -> bool:
    if run.problem.structure.size > SMALL_STATES:
        return False
    domains = for_fewest_blocks(run.problem.structure, run.problem.clique, run.fewest.num_blocks)
    return domains is not None and domains.terms <= _SMALL_TERMS


def greedy_starts(run: Run, stage: Budget) -> Iterator[Ints]:
    problem, structure = run.problem, run.problem.structure
    # Where a clique, not the count of block pairs, is the limit, it should be placed first.
    if not stage.ended and len(structure.sources) <= max(_FEW_TRANSITIONS, run.bound.value**2 / 4):
        order = clique_first(evident_clique(structure), structure.conflict_load)
        yield first_fit(structure, order, stage, spread=run.bound.value)
        if not stage.ended:
            yield first_fit(structure, order, stage)
    elif not stage.ended:  # the better order below takes seconds to find
        yield first_fit(structure, sweep_order(structure), stage)
    if not stage.ended:
        yield first_fit(structure, problem.order, stage)
    if not stage.ended and problem.groups is not None:
        yield problem.groups


def offering(run: Run, steps: Iterator[tuple[float, Ints | None]]) -> Job:
    for seconds, labels in steps:
        if labels is not None:
            run.offer(labels)
        yield seconds


def affordable_workers(run: Run, num_blocks: int, walk_length: int) -> int:
    """Each worker has a table of its own, and together they stay near 1 GB."""
    structure = run.problem.structure
    cells = (
        num_blocks**walk_length
        if structure.criterion.has(Fact.NAMED_BY_LABELS)
        else num_blocks * structure.size
    )
    return min(run.workers, max(2, _SHARED_CELLS // cells))


def _sharing_proof(run: Run, stage: Budget) -> Job:
    from cplump.cpsat.solver import Effort
    from cplump.fewest_blocks.sharing_bound import extra_pairs

    structure, needs = run.problem.structure, run.problem.needs
    if (
        not structure.criterion.has(Fact.NAMED_BY_PAIR)
        or needs is None
        or blocks_for_pairs(len(structure.sources)) <= run.bound.value
    ):
        return
    total = int(needs.sum())
    for extra in extra_pairs(structure, needs, Effort(stage, work=0.3)):
        total += extra
        value = blocks_for_pairs(total)
        reason = (
            f"CP-SAT shows that the transitions need {total:,} block pairs{too_few_pairs(value)}"
        )
        run.raise_bound(Bound(value, "sharing", reason))
        yield 0.02


def _core_proof(run: Run, stage: Budget) -> Job:
    from cplump.cpsat.solver import Effort
    from cplump.fewest_blocks.sub_graph_bound import core_bounds

    problem = run.problem
    if 2 * len(problem.clique) < run.bound.value:
        return
    effort = Effort(stage, work=1.0, seed=run.seed)
    for value, states in core_bounds(problem.structure, problem.clique, run.bound.value, effort):
        names = tuple(problem.chain.states[state] for state in sorted(states))
        reason = (
            f"CP-SAT proves that just these {len(names):,} states do not fit into "
            f"{counted(value - 1, 'block')}: {listed(names)}"
        )
        run.raise_bound(Bound(value, "sub-graph", reason, names))
        yield 0.3


def _exact_proof(run: Run, stage: Budget) -> Job:
    from cplump.cpsat.solver import Effort
    from cplump.fewest_blocks.full_model import fewest_blocks

    problem = run.problem
    for attempt in count():
        if stage.ended:
            return
        fewest, most = run.bound.value, run.enough or run.fewest.num_blocks - 1
        if fewest > most:  # another worker has just settled the question
            return
        domains = for_fewest_blocks(problem.structure, problem.clique, most)
        if domains is None or not domains.fit(stage.remaining):
            return
        work = 0.5 * 3**attempt
        effort = Effort(stage, work, seed=run.seed + attempt)
        value = fewest_blocks(
            problem.structure, domains, (fewest, most), effort, run.offer, run.enough is not None
        )
        reason = f"CP-SAT proves that no partition has {counted(value - 1, 'block')}"
        run.raise_bound(Bound(value, "solver", reason))
        # A wide gap will not close by proof, so there the search gets most of the time.
        yield work * (most + 1 - fewest) ** 2 + domains.terms / 20_000
