"""The `ensemble` command: its subcommands, and how failures reach the user."""

import os
import signal
import sys
from importlib import import_module
from typing import NoReturn

import typer

from ensemble.cli.console import show, show_notes_and_progress
from ensemble.cli.overwriting import guarded
from ensemble.errors import EnsembleError

# Each is a module of this package with a function `command`. It imports its work when called.
COMMANDS = (
    "tag",
    "train",
    "combine",
    "evaluate",
    "compare",
    "agree",
    "review",
    "bootstrap",
    "rules",
    "list",
    "examples",
)
#: Setting this variable shows where an unexpected error comes from.
TRACEBACK = "ENSEMBLE_TRACEBACK"
# Typer turns Ctrl-C into this status.
_INTERRUPTED = 130


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Make several part-of-speech taggers into one better tagger.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_global_options)
    for name in COMMANDS:
        command = import_module(f"ensemble.cli.{name}").command
        app.command(name, short_help=command.__doc__.partition("\n")[0])(guarded(command))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"tagger-ensemble {version('tagger-ensemble')}")
        raise typer.Exit


def _global_options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def _fail(message: str) -> NoReturn:
    show("error", message)
    _discard_stdout()
    sys.exit(1)


def _discard_stdout() -> None:
    """Keep Python from complaining at exit about a full or closed stdout."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main() -> None:
    if sys.stdout is None:
        show("error", "standard output is closed")
        sys.exit(1)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Unwind as on Ctrl-C, so that drafts of output files and child processes are cleaned up.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with show_notes_and_progress():
            try:
                build_app()(prog_name="ensemble")
            finally:
                sys.stdout.flush()
    except BrokenPipeError:
        _discard_stdout()
        sys.exit(1)
    except KeyboardInterrupt:
        _fail("interrupted")
    except SystemExit as end:
        if end.code == _INTERRUPTED:
            _fail("interrupted")
        raise
    except EnsembleError as error:
        _fail(str(error))
    except OSError as error:
        cause = error.strerror or str(error)
        _fail(f"{error.filename}: {cause}" if error.filename else cause)
    except MemoryError:
        _fail("out of memory")
    except Exception as error:
        if os.environ.get(TRACEBACK):
            raise
        _fail(f"unexpected {type(error).__name__}: {error}; set {TRACEBACK}=1 to see where")
