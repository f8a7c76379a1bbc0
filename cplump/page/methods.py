"""Why each kind of bound holds, in words that need no witness.

The page falls back on these where it has no checked witness to show. A kind that is not listed gets
no argument.
"""

_BACKTRACKING = (
    "The verifier placed the states one by one, each in every block so far and in a new one. It "
    "left a branch only when the criterion was broken, which no further merge can mend, or when "
    "the branch could no longer beat the bound. No branch reached a partition that beats it."
)
_SOLVER = "A solver searched the partitions that could beat the bound, and found none."

ON_BLOCKS = {
    "degree": "The successors of one state all need different blocks.",
    "self-loops": "The states with a self-loop all need different blocks.",
    "clique": "There are so many states of which no two can share a block.",
    "groups": "Each group needs blocks of its own.",
    "counting": (
        "A sequence of labels names its last state, so different walks need different sequences. "
        "Fewer labels make too few of them."
    ),
    "cases": (
        "A search placed the states one by one in every possible block, and each case ended with a "
        "state for which no block was left."
    ),
    "sharing": (
        "A pair of labels names one state, and only merged states can share a pair. CP-SAT bounds "
        "how many pairs can be saved in that way, and fewer labels still make too few."
    ),
    "group-counting": (
        "The transitions from one group into another have only the pairs of those two groups' "
        "blocks. CP-SAT finds the fewest blocks that leave enough pairs for all groups."
    ),
    "sub-graph": (
        "A part of the chain needs so many blocks by itself, as CP-SAT finds, and the whole chain "
        "needs no fewer than any part."
    ),
    "solver": _SOLVER,
    "branching": _SOLVER,
    "backtracking": _BACKTRACKING,
}

ON_ENTROPY = {
    "zero": "No entropy is negative.",
    "rate": (
        "The labels lose nothing, so a label must carry at least what a step of the chain adds: "
        "its entropy rate."
    ),
    "labels": (
        "Under SFS(k), k labels in a row name the last k − 1 states. So k times H(Y) is at least "
        "the entropy of those states."
    ),
    "weighted-counting": (
        "Under SFS(k), k labels in a row name the last k − 1 states, and the first label also "
        "tells apart predecessors that cannot share a block. So k times H(Y) is at least the "
        "entropy of those states, plus what the first label must add to them."
    ),
    "size": (
        "There must be as many blocks as the bound on the blocks says, and each holds a state. "
        "H(Y) is least if all blocks but one hold just one of the lightest states."
    ),
    "clique": (
        "Some states must all lie in different blocks. H(Y) is least if every other state joins "
        "the heaviest of them."
    ),
    "clique-mixture": (
        "A clique is a set of states of which no two can share a block. Draw one at random from a "
        "list, and let q be a state's chance to be in it. Then q sums to at most 1 over any block, "
        "so H(Y) is at least the sum of w log₂(q / w) over the states, where w is the weight."
    ),
    "prices": (
        "Each state has been given a price, such that no possible block adds less to H(Y) than the "
        "prices of its states. Every state is in one block, so the prices add up to a lower bound."
    ),
    "branching": (
        "Branch and bound placed the heaviest states in every possible way, and no way led below "
        "the bound."
    ),
    # Only results of earlier releases have these two.
    "columns": (
        "All possible blocks were listed with their costs, and no choice among them that covers "
        "the states costs less."
    ),
    "relaxation": (
        "Even if states may be divided among blocks in fractions, a lower estimate of H(Y) does "
        "not go below the bound."
    ),
    "solver": _SOLVER,
    "backtracking": _BACKTRACKING,
}

ON_ERROR = {
    "lightest": (
        "No lossless partition has so few blocks. So there is an exception, which costs at least "
        "the share of the rarest transition."
    ),
    "branching": (
        "Branch and bound placed the heaviest states in every possible way, and no way led to a "
        "smaller error."
    ),
    "solver": (
        "A solver found that no partition, or no way to place the states that matter most, has a "
        "smaller error."
    ),
    "backtracking": _BACKTRACKING,
}
