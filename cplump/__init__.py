"""Shrink a Markov chain's state space without losing information, and prove how far it can go.

Names load on first use, so that importing cplump, and `cplump --help`, stay instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cplump import plots as plots
    from cplump.base.errors import InputError as InputError
    from cplump.base.errors import VerificationError as VerificationError
    from cplump.chain import Chain as Chain
    from cplump.engine.result import Result as Result
    from cplump.fewest_blocks.questions import attain as attain
    from cplump.fewest_blocks.questions import minimize as minimize
    from cplump.formulation.export import FormulaSize as FormulaSize
    from cplump.formulation.export import export as export
    from cplump.formulation.formulation import Formulation as Formulation
    from cplump.formulation.formulation import formulate as formulate
    from cplump.formulation.solution import Solution as Solution
    from cplump.inspection import Inspection as Inspection
    from cplump.inspection import inspect as inspect
    from cplump.least_error.approximate import approximate as approximate
    from cplump.least_error.approximation import Approximation as Approximation
    from cplump.least_error.error_curve import ErrorCurve as ErrorCurve
    from cplump.listing.baselines import baseline as baseline
    from cplump.listing.crosscheck import CrossCheck as CrossCheck
    from cplump.listing.crosscheck import crosscheck as crosscheck
    from cplump.listing.lumpings import Lumpings as Lumpings
    from cplump.listing.lumpings import lumpings as lumpings
    from cplump.lowest_entropy.compress import compress as compress
    from cplump.lowest_entropy.frontier import Frontier as Frontier
    from cplump.lowest_entropy.frontier import frontier as frontier
    from cplump.lumped import LumpedModel as LumpedModel
    from cplump.lumped import lump as lump
    from cplump.lumped.code import Code as Code
    from cplump.lumped.score import Score as Score
    from cplump.lumped.stream import Coded as Coded
    from cplump.page import report as report
    from cplump.partition import Partition as Partition
    from cplump.readers.assignments import read_partition as read_partition
    from cplump.readers.read import read as read
    from cplump.verifier import Verdict as Verdict
    from cplump.verifier import preimage_count as preimage_count
    from cplump.verifier import verify as verify

__version__ = "0.5.0"

_EXPORTS = {
    "base.errors": ("InputError", "VerificationError"),
    "chain": ("Chain",),
    "engine.result": ("Result",),
    "fewest_blocks.questions": ("attain", "minimize"),
    "formulation.export": ("FormulaSize", "export"),
    "formulation.formulation": ("Formulation", "formulate"),
    "formulation.solution": ("Solution",),
    "inspection": ("Inspection", "inspect"),
    "least_error.approximate": ("approximate",),
    "least_error.approximation": ("Approximation",),
    "least_error.error_curve": ("ErrorCurve",),
    "listing.baselines": ("baseline",),
    "listing.crosscheck": ("CrossCheck", "crosscheck"),
    "listing.lumpings": ("Lumpings", "lumpings"),
    "lowest_entropy.compress": ("compress",),
    "lowest_entropy.frontier": ("Frontier", "frontier"),
    "lumped": ("LumpedModel", "lump"),
    "lumped.code": ("Code",),
    "lumped.score": ("Score",),
    "lumped.stream": ("Coded",),
    "page": ("report",),
    "partition": ("Partition",),
    "readers.assignments": ("read_partition",),
    "readers.read": ("read",),
    "verifier": ("Verdict", "preimage_count", "verify"),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)


def _load(name: str) -> object:
    if name == "plots":
        return import_module("cplump.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'cplump' has no attribute {name!r}")
    return getattr(import_module(f"cplump.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # so that a type checker still reports a name that does not exist
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "plots", "__version__"]
