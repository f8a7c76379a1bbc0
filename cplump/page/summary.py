"""The top of the page. Of a saved result it repeats only what the verifier has confirmed."""

from collections.abc import Iterator, Mapping
from html import escape
from numbers import Real
from typing import Any

from cplump.base.arrays import block_entropy, entropy_of
from cplump.base.display import entropy_change, html_facts, percent, unseen_facts
from cplump.base.wording import counted, printable, yardstick
from cplump.chain.chain import coarsest_labels, weights_or_equal, weights_within
from cplump.criterion import CRITERIA
from cplump.engine.problem import Problem
from cplump.partition import Partition
from cplump.verifier import Verdict
from cplump.verifier.exceptions import find_exceptions, heaviest_first, information_lost

_SHOWN_EXCEPTIONS = 15


class Summary:
    def __init__(self, verdict: Verdict, saved: Mapping[str, Any] | None) -> None:
        self._verdict, self._criterion = verdict, CRITERIA[verdict.criterion]
        outcomes = verdict.claims.outcomes
        self._has_claims, saved = bool(saved), saved or {}
        # The result's question and its run, unless something in it is false.
        self.record = None
        if outcomes and verdict.bound_confirmed is not False:
            kinds = {"seed": int, "seconds": Real}
            self.record = (
                dict(saved)
                if all(isinstance(saved.get(k), kind) for k, kind in kinds.items())
                else None
            )
        self._confirmed: dict[str, Any] = {
            key: saved.get(key) for key in outcomes if outcomes[key] and self.record
        }
        self.exceptions: dict[tuple[str, str], float] = {}
        if saved.get("query") == "approximate" and not verdict.holds:
            chain, weights = verdict.chain, weights_or_equal(verdict.chain)
            found = find_exceptions(chain, verdict.partition, self._criterion, weights)
            self.exceptions = heaviest_first(chain, found.exceptions, weights)

    @property
    def history(self) -> list[dict[str, Any]] | None:
        """The run's events, if each claims no more than the answer and its confirmed bound."""
        if not self.record or not self._verdict.bound_confirmed or not self.record["blocks"]:
            return None
        record, size = self.record, len(self.record["best_blocks"] or self.record["blocks"])
        for event in record["history"]:
            for key, value in event.items():
                if value is None or key == "seconds":
                    continue
                if key.endswith("lower_bound"):
                    is_modest = value <= self._confirmed.get(key, -1) + 1e-9
                else:
                    is_modest = value >= (size if key == "num_blocks" else record[key]) - 1e-9
                is_drawn = key.startswith(("entropy", "error")) or record["query"] in (
                    "minimize",
                    "attain",
                )
                if not is_modest and (is_drawn or record.get("max_error") is not None):
                    return None
        return record["history"]

    def html(self) -> str:
        return html_facts(self._headline(), list(self._facts()))

    def _headline(self) -> str:
        confirmed, size = self._confirmed, self._verdict.partition.num_blocks
        status, asked = confirmed.get("status"), confirmed.get("asked_blocks")
        if "groups" in self._verdict.witnesses:
            return self._verdict.headline
        if status == "infeasible":
            return f"No: {counted(asked or 0, 'block')} cannot be attained."
        if self.exceptions:
            error, number = (
                percent(sum(self.exceptions.values())),
                counted(len(self.exceptions), "exception"),
            )
            word = "Optimal" if status == "optimal" else "Nearly lossless"
            return f"{word}: an error of {error}, from {number}."
        if status == "optimal" and confirmed["query"] == "compress":
            within = f" within {counted(asked, 'block')}" if asked else ""
            gap = f", to {confirmed['gap']:.2g} bits" if confirmed.get("gap", 0) > 1e-4 else ""
            return f"Optimal: the lowest H(Y){within}{gap}."
        if confirmed.get("lower_bound") == size:
            within = " within the groups" * bool(self._verdict.chain.groups)
            return f"Optimal: no {self._criterion.title} lumping{within} has fewer blocks."
        return self._verdict.headline

    def _facts(self) -> Iterator[tuple[str, str]]:
        verdict, confirmed = self._verdict, self._confirmed
        chain, partition, weighing = (
            verdict.chain,
            verdict.partition,
            weights_within(verdict.chain),
        )
        if self.exceptions:
            weights, whole = (
                weights_or_equal(chain),
                Partition(chain.states, coarsest_labels(chain)),
            )
            single = percent(find_exceptions(chain, whole, self._criterion, weights).error)
            lost = information_lost(chain, partition, weights)
            under = f"{chain.weights_source or 'equal'} weights"
            beside = f"with {yardstick(bool(chain.groups))}, {single}"
            yield "Error", f"the share of steps misnamed ({under}); {beside}"
            bare = f"the labels alone lose at most {lost:.3g} bits a step"
            yield "Information", f"none is lost, as the code spells out the exceptions; {bare}"
        else:
            evident = Problem(chain, verdict.criterion).evident_bound()
            if evident.value >= confirmed.get("lower_bound", 0):
                yield "Lower bound", f"{counted(evident.value, 'block')}: {evident.reason}"
        if weighing.weights is not None:
            before, after = (
                entropy_of(weighing.weights),
                block_entropy(partition.labels, weighing.weights),
            )
            yield "Entropy", entropy_change(before, after, chain.weights_source)
        if self._has_claims:
            yield "Saved bounds", verdict.claims.account
        yield from unseen_facts(chain.unseen_mass)
        yield from (("Note", note) for note in (*partition.notes, *chain.notes, *weighing.notes))

    def properties(self) -> str:
        verdict = self._verdict
        if not self.exceptions:
            return html_facts(verdict.headline, verdict.properties())
        shares = [(*pair, flow) for pair, flow in self.exceptions.items()]
        if rest := [flow for *_, flow in shares[_SHOWN_EXCEPTIONS:]]:
            shares[_SHOWN_EXCEPTIONS:] = [(f"{len(rest):,} lighter ones", "", sum(rest))]
        cells = ((*map(escape, map(printable, pair)), percent(flow)) for *pair, flow in shares)
        rows = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in cells)
        return (
            f"<p><strong>But for these exceptions, it is {self._criterion.title}.</strong></p>"
            '<table class="exceptions"><tr><th>From</th><th>To</th><th>Share of the steps</th></tr>'
            f"{rows}</table><details><summary>The labels alone, with no exception spelled out"
            f"</summary>{html_facts('', verdict.properties())}</details>"
        )
