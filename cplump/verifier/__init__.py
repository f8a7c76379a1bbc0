"""Checks partitions and saved claims against the definitions.

The verifier shares no logic with the bounds or with any solver. Start with `definitions`, which
judges a partition, and `claims`, which judges what a saved result says about it. `verification`
puts both together. A claim is always something that a result states, and a case is a node of a
search tree.
"""

from cplump.verifier.definitions import Violation, certify, find_violation
from cplump.verifier.loss import preimage_count
from cplump.verifier.verdict import Verdict
from cplump.verifier.verification import verify

__all__ = ["Verdict", "Violation", "certify", "find_violation", "preimage_count", "verify"]
