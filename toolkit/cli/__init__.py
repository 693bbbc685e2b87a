"""The command line. Each command is a thin wrapper around the Python function of the same name."""

import os
import sys
import threading

import typer

import dualshop
from dualshop.api.running import THREAD_NAME
from dualshop.cli import benching, converting, generating, judging, listing, modelling, plotting, proving
from dualshop.cli.terminal import complain
from dualshop.instances.errors import InputError, InternalError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(judging.check)
app.command()(judging.certify)
app.command()(judging.solve)
app.command()(judging.bound)
app.command()(proving.check_proof)
app.command()(modelling.model)
app.command()(modelling.compare)
app.command()(generating.generate)
app.command()(converting.convert)
app.command()(plotting.plot)
app.command()(benching.bench)
app.command("list")(listing.show_catalogue)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"dualshop {dualshop.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Print the version."),
) -> None:
    """Is a schedule feasible, and how far from optimal is it, provably?"""


def main() -> None:
    """Run a command, and turn dualshop's errors into a message and an exit status."""
    status: int | str | None = 0
    try:
        app(prog_name="dualshop")
    except SystemExit as leaving:
        status = leaving.code
    except InputError as error:
        complain(error)
        status = 2
    except InternalError as error:
        complain(error, "internal error, please report it")
        status = 4
    if any(thread.name == THREAD_NAME for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(status if isinstance(status, int) else 1)  # a solver that overran would crash a normal exit
    sys.exit(status)
