"""The findings of an audit, on a terminal."""

from rich.padding import Padding
from rich.table import Table as Grid

from algorithms.tsp.audit import Audit
from algorithms.tsp.audit.findings import Table
from pram_sim.cli.terminal import console, print_rows
from pram_sim.report.text import format_value


def print_audit(result: Audit) -> None:
    out = console()
    for number, finding in enumerate(result.findings.values(), 1):
        out.print(f"{number}. {finding.title}", style="bold underline")
        verdict = f"{finding.verdict.capitalize()}. {finding.conclusion}"
        measured = "\n".join(finding.measurement)
        print_rows([("Claim", finding.claim), ("Measured", measured), ("Verdict", verdict)])
        for table in finding.tables:
            _print_table(table)
        out.print()
    out.print("Verdicts", style="bold underline")
    print_rows((finding.title, finding.verdict) for finding in result.findings.values())
    out.print(f"\n{result.method} --report and --json give the rule behind each verdict.")


def _print_table(table: Table) -> None:
    grid = Grid(box=None, padding=(0, 1), pad_edge=False)
    for column in table.columns:
        grid.add_column(column, justify="right", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(format_value, row))
    out = console()
    out.print(f"\n  {table.title}:")
    out.print(Padding(grid, (0, 0, 0, 2), expand=False))
