"""Runs the search by cases alone, and takes its proofs apart."""

import base64
import struct
import zlib

from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.fewest_blocks import by_cases
from cplump.fewest_blocks.case_tree import CaseTree, interpreted

ENDLESS_WORK = 10**9

_CASE = struct.Struct("<HHH")  # its depth, the block that led to it, and its state


def searched(chain, num_blocks, compiled=True):
    """Return the tree of cases, after a search that found a partition or ruled out all."""
    tree = CaseTree(Problem(chain), num_blocks, Budget())
    walker = tree.first_walker
    kernel = by_cases._compiled(walker, Budget()) if compiled else interpreted
    walker.advance(kernel, ENDLESS_WORK)
    return tree


def proof_of(tree):
    """Return the keys of a saved result that the verifier reads."""
    bound = tree.bound()
    return {"lower_bound": bound.value, "bound_witness": list(bound.witness), **bound.evidence()}


def cases_of(proof):
    """Return the list of a proof's cases."""
    content = zlib.decompress(base64.b64decode(proof["bound_cases"]))
    return list(_CASE.iter_unpack(content))


def with_cases(proof, cases):
    """Return the proof with other cases in place of its own."""
    content = b"".join(_CASE.pack(*case) for case in cases)
    return proof | {"bound_cases": base64.b64encode(zlib.compress(content)).decode()}
