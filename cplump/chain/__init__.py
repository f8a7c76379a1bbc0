"""The chain, and how it is built from objects in memory."""

from cplump.chain.chain import Chain, check_chain
from cplump.chain.reading import Reading
from cplump.chain.transitions import BOUNDARY, Transitions

__all__ = ["BOUNDARY", "Chain", "Reading", "Transitions", "check_chain"]
