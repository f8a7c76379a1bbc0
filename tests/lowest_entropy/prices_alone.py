"""Runs the bound `prices` by itself, with no other strategy and no scoreboard."""

import json

import numpy as np

from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.lowest_entropy.prices.diving import dives
from cplump.lowest_entropy.prices.kernels import compiled_kernels
from cplump.lowest_entropy.prices.states import PricedStates, states_to_price
from cplump.lowest_entropy.prices.tree import Tree
from cplump.lowest_entropy.prices.witness import witness_of
from cplump.lowest_entropy.prices.workshop import Workshop
from tests import brute


class PricesAlone:
    """One search. It aims at `target`, which need not be attainable, and so never stops early."""

    def __init__(self, chain, criterion, sizes=None, target=None, tolerance=1e-6):
        self.chain = chain
        self.received = []  # the labels of the priced states in each whole solution

        positions = states_to_price(chain.weights, tolerance)
        self.states = PricedStates.of(Problem(chain, criterion).structure, chain.weights, positions)
        fewest, most = sizes or (1, chain.num_states)
        if target is None:
            target = brute.entropy(chain.weights, range(chain.num_states)) + 0.1

        self.shop = Workshop(
            states=self.states,
            sizes=(max(1, fewest - self.states.num_unpriced), most),
            tolerance=tolerance,
            best=lambda: target,
            receive=lambda blocks: self.received.append(blocks.argmax(axis=0)),
            kernels=compiled_kernels(Budget()),
            budget=Budget(),
            random=np.random.default_rng(0),
        )
        self.tree = Tree(self.shop, blocks=np.eye(len(positions), dtype=bool))

    def bounds(self):
        """Yield the bound after each round."""
        for _ in self.tree.grow():
            yield self.tree.bound

    def finished(self):
        """Run to the end, and return the search."""
        list(self.bounds())
        return self

    def dived(self):
        """Solve the relaxation and dive from it, and return the search."""
        list(self.tree.solve(self.tree.root))
        list(dives(self.shop, self.tree.root))
        return self

    def witness(self):
        """Return the witness of the present bound, as a saved file holds it."""
        return json.loads(json.dumps(witness_of(self.tree.root, self.chain.states)))
