"""The chain, and how it is built from objects in memory."""

from cplump.chain.chain import Chain, check_chain
from cplump.chain.transitions import BOUNDARY, Origin, Transitions

__all__ = ["BOUNDARY", "Chain", "Origin", "Transitions", "check_chain"]
