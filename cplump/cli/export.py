"""The command that hands a question to other solvers: export."""

import click

import cplump
from cplump.base.output import is_standard_output
from cplump.base.wording import counted
from cplump.cli import options
from cplump.cli.chain_input import ChainInput
from cplump.cli.terminal import note, say
from cplump.criterion import SFS2, Fact


@click.command(cls=options.CommandWithInput)
@options.chain_input
@options.blocks("The most blocks that a partition may have.", required=True)
@options.criterion(SFS2.name, needs=Fact.NAMED)
@options.required_output("MODEL.cnf")
def export(source: ChainInput, num_blocks: int, criterion: str, output: str) -> None:
    """Write DIMACS CNF for any SAT solver.

    The formula is satisfiable exactly if at most K blocks suffice. The variable i*K + b + 1 says
    that state i is in block b, both counted from 0. The file's header explains the rest.

    \b
    Example:
      cplump export toy -M 2 -o toy.cnf
    """
    size = cplump.export(source.read(output), num_blocks, output, criterion=criterion)

    variables = counted(size.num_variables, "variable")
    clauses = counted(size.num_clauses, "clause")
    tell = note if is_standard_output(output) else say
    tell(
        f"Wrote {variables} and {clauses} to {output}. They are satisfiable exactly if a partition "
        f"with at most {counted(num_blocks, 'block')} meets the criterion."
    )
