"""Small chains, and results that no solver made, which claim whatever a test wants."""

import numpy as np

from cplump.chain.weights import weights_or_equal
from cplump.verifier.claims import weights_checksum
from tests import brute


def varied_chain(seed):
    """Up to 6 states. Some chains have groups, and some have zero and very uneven weights."""
    random = np.random.default_rng(seed)
    chain = brute.random_chain(seed, most_states=6)
    if seed % 3 == 0:
        groups = random.integers(2, size=chain.num_states)
        chain = chain.with_groups(dict(zip(chain.states, map(str, groups), strict=True)))
    if seed % 5 < 2:
        weights = random.choice([0, 1e-6, 1, 1, 1000], size=chain.num_states)
        chain = chain.with_weights([1, *weights[1:]])
    return chain


def blocks_claim(chain, criterion, at_least, kind="solver", **witness):
    """A result of `minimize` that merges nothing, so that its partition refutes no bound."""
    return {
        "query": "minimize",
        "status": "feasible",
        "criterion": criterion,
        "fingerprint": chain.fingerprint,
        "groups": chain.groups.members(chain.states) if chain.groups else None,
        "asked_blocks": None,
        "num_states": chain.num_states,
        "num_blocks": chain.num_states,
        "blocks": [[state] for state in chain.states],
        "best_blocks": None,
        "lower_bound": at_least,
        "gap": chain.num_states - at_least,
        "bound_kind": kind,
        **witness,
    }


def no_claim(chain, criterion, asked_blocks, at_least, query="attain"):
    """A result that says that so few blocks cannot be attained, on the solver's word."""
    saved = blocks_claim(chain, criterion, at_least)
    return saved | {
        "query": query,
        "status": "infeasible",
        "asked_blocks": asked_blocks,
        "num_blocks": None,
        "blocks": None,
        "best_blocks": saved["blocks"],
        "gap": saved["gap"] if query == "attain" else None,
    }


def entropy_claim(chain, criterion, at_least, kind="solver", witness=None, labels=None):
    """A result of `compress`. Its partition has these labels, or else merges nothing."""
    weights = weights_or_equal(chain)
    labels = np.arange(chain.num_states) if labels is None else np.array(labels)
    entropy = brute.entropy(weights, labels)
    blocks = [np.array(chain.states)[labels == label].tolist() for label in np.unique(labels)]

    return blocks_claim(chain, criterion, at_least=1) | {
        "query": "compress",
        "num_blocks": len(blocks),
        "blocks": blocks,
        "entropy": entropy,
        "entropy_lower_bound": at_least,
        "gap": entropy - at_least,
        "entropy_bound_kind": kind,
        "entropy_bound_witness": witness,
        "weights_checksum": weights_checksum(chain, weights),
        "tolerance": 1e-4,
    }
