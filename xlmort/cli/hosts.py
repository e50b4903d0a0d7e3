"""The commands for the spreadsheets: the add-ins, recalculation and the doctor."""

from importlib import import_module
from pathlib import Path

import click

from xlmort.cli import flags
from xlmort.cli.console import print_notes
from xlmort.errors import XlmortError
from xlmort.files import check_target, write_atomically

_host = click.argument("host", type=click.Choice(["excel", "calc"], case_sensitive=False))


@click.command()
@_host
def install(host: str) -> None:
    """Install the functions and buttons in Excel or LibreOffice Calc."""
    click.echo("\n".join(import_module(f"xlmort.hosts.{host}.install").install()))


@click.command()
@_host
def uninstall(host: str) -> None:
    """Remove what install put in place."""
    click.echo("\n".join(import_module(f"xlmort.hosts.{host}.install").uninstall()))


@click.command()
@_host
@flags.output("FILE", "The .xlam or .oxt file to write.")
@flags.force
def build(host: str, output: Path, force: bool) -> None:
    """Write the add-in as a file. It works with this computer's Python only."""
    flags.require_suffix(output, ".xlam" if host == "excel" else ".oxt")
    check_target(output, force=force)
    module = import_module(f"xlmort.hosts.{host}.build")
    write_atomically(output, module.build_addin() if host == "excel" else module.build_extension())
    click.echo(f"Wrote {output}.", err=True)


@click.command()
@click.argument("book", type=flags.PATH, metavar="BOOK.xlsx")
@flags.output("OUT.xlsx", "The workbook to write.")
@click.option("--freeze", is_flag=True, help="Replace the xlmort formulas by their values.")
@flags.force
def recalc(book: Path, output: Path, freeze: bool, force: bool) -> None:
    """Calculate a workbook's formulas, xlmort's too, without a spreadsheet."""
    from xlmort.hosts.recalc import recalculate
    from xlmort.readers import read_bytes

    flags.require_suffix(output, ".xlsm" if book.suffix.lower() == ".xlsm" else ".xlsx")
    check_target(output, force=force, inputs=[book])
    original = read_bytes(book)
    try:
        content, notes = recalculate(original, frozen=freeze)
    except XlmortError as error:
        raise error.within(book.name) from None
    write_atomically(output, content)
    print_notes(notes)
    click.echo(f"Wrote {output}.", err=True)


@click.command()
def doctor() -> None:
    """Check the installation, and say how to mend it."""
    from xlmort.hosts.doctor import examine

    findings = examine()
    click.echo("\n".join(map(str, findings)))
    if any(finding.is_fault for finding in findings):
        raise XlmortError("The installation has faults.", "Each has its remedy above.")
