"""`export`: the question whether K blocks suffice, as a file for any SAT solver."""

from typing import NamedTuple

from cplump.base.budget import Budget
from cplump.base.output import FilePath, atomic, check_writable
from cplump.chain import Chain
from cplump.cpsat.cnf import Cnf
from cplump.cpsat.model import LumpingModel
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.result import checked_blocks
from cplump.formulation.dimacs_header import header
from cplump.formulation.export_size import exported_domains
from cplump.parameters import documented


class FormulaSize(NamedTuple):
    """The size of a formula that `export` has written."""

    num_variables: int
    num_clauses: int


@documented
def export(chain: Chain, blocks: int, path: FilePath, *, criterion: str = SFS2.name) -> FormulaSize:
    """Write a formula in DIMACS CNF that is satisfiable exactly if at most `blocks` blocks suffice.

    The variable `i * blocks + b + 1` says that state i is in block b, both counted from 0. The
    file's header names the states, and explains the clauses.

    Parameters
    ----------
    blocks : int
        The most blocks that a partition may have.

    Returns
    -------
    FormulaSize
        With `num_variables` and `num_clauses`.

    Examples
    --------
    >>> import os
    >>> cplump.export(cplump.read("toy"), 3, os.devnull).num_variables >= 6 * 3
    True
    """
    problem = Problem(chain, criterion)
    problem.criterion.require(Fact.NAMED, "export")
    num_labels = checked_blocks(blocks)
    check_writable(path)

    # The number of labels is the limit on the blocks. No lower bound of cplump's is added, so that
    # a refutation owes nothing to it.
    domains = exported_domains(problem, num_labels)
    cnf = Cnf(LumpingModel(problem.structure, domains, Budget()), num_labels)

    comments = header(chain, problem.criterion, num_labels, order=domains.order, cnf=cnf)
    with atomic(path) as file:
        file.writelines(f"c {line}".rstrip().encode() + b"\n" for line in comments)
        file.write(f"p cnf {cnf.num_variables} {len(cnf.clauses)}\n".encode())
        file.writelines(f"{' '.join(map(str, clause))} 0\n".encode() for clause in cnf.clauses)
    return FormulaSize(num_variables=cnf.num_variables, num_clauses=len(cnf.clauses))
