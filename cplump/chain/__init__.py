"""The chain, and how it is built from objects in memory."""

from cplump.chain.chain import Chain, check_chain
from cplump.chain.transitions import Origin, Transitions

__all__ = ["Chain", "Origin", "Transitions", "check_chain"]
