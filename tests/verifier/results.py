"""Saved results that a test has edited or made up, and what the verifier makes of them."""

import json
from unittest import mock

import cplump
from cplump.criterion import CRITERIA
from cplump.partition import partition_of
from cplump.verifier.claims import confirm


def witnesses_only():
    """Keep the verifier from establishing any bound itself. Use it with `with`, or as a decorator.

    Otherwise its backtracking decides every small claim, whether or not the witness is there.
    """
    return mock.patch("cplump.verifier.unwitnessed.WITH_KNOWN_BOUNDS", new=set())


def saved_form(result):
    """Return what a file of this result holds."""
    return json.loads(json.dumps(result.to_dict()))


def as_saved(chain, saved):
    """Return the partition that `verify` gets from a file with this content."""
    blocks = saved["blocks"] or saved["best_blocks"] or []
    return partition_of(chain, blocks, saved["criterion"], saved)


def claims_of(chain, saved):
    """Return the `Confirmation` of a saved result, without the cost of a whole verdict."""
    return confirm(chain, as_saved(chain, saved), CRITERIA[saved["criterion"]], saved)


def with_bound(saved, **changes):
    """Edit a bound. The gap and the status follow it, so that only the bound is on trial."""
    saved = saved | changes
    if saved["query"] == "compress":
        gap = saved["entropy"] - saved["entropy_lower_bound"]
    else:
        gap = saved["num_blocks"] - saved["lower_bound"]
    return saved | {"gap": gap, "status": "feasible"}


def confirmed(chain, result, **changes):
    """Return `bound_confirmed` for a result with an edited bound, going by its witness alone."""
    partition = cplump.Partition(chain.states, result.partition.labels)
    partition._saved = with_bound(saved_form(result), **changes)
    with witnesses_only():
        return cplump.verify(chain, partition, criterion=result.criterion).bound_confirmed
