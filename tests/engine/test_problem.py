"""What the workers of a run share."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from cplump.engine.problem import Problem


def test_a_shared_value_is_made_once_however_many_workers_ask(toy):
    problem = Problem(toy)
    made = []
    all_are_inside = threading.Barrier(6)

    def table(problem):
        made.append(object())
        with suppress(threading.BrokenBarrierError):  # without a lock, all six arrive here
            all_are_inside.wait(timeout=0.3)
        return made[-1]

    with ThreadPoolExecutor(6) as workers:
        tables = list(workers.map(lambda worker: problem.shared(table), range(6)))

    assert len(made) == 1
    assert tables == made * 6


def test_a_shared_value_may_need_another(toy):
    def size(problem):
        return problem.chain.num_states

    def pairs(problem):
        return problem.shared(size) ** 2

    assert Problem(toy).shared(pairs) == 36
