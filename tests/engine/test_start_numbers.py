"""A search that cannot improve on its start must not give the same blocks other numbers."""

import cplump


def test_a_start_that_is_the_answer_keeps_its_numbers(toy):
    start = {1: 2, 2: 2, 3: 2, 4: 0, 5: 0, 6: 1}
    for result in (cplump.minimize(toy, start=start), cplump.approximate(toy, 3, start=start)):
        assert result.partition.labels.tolist() == list(start.values())
        assert cplump.verify(toy, result).bound_confirmed
