import numpy as np

from cplump.base.arrays import block_entropy


def test_a_single_block_has_no_entropy_although_its_weights_sum_to_nearly_1():
    assert block_entropy(np.zeros(10, dtype=int), np.full(10, 0.1)) == 0
