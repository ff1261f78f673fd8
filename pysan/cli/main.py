"""The `pysan` command: its subcommands, and how a failure becomes a sentence and an exit status."""

import gc
import io
import signal
import sys
import traceback
from importlib import import_module

import click

from pysan import __version__
from pysan.cli.commands import Command, output_flags
from pysan.cli.console import attach_console, output, say
from pysan.cli.results import show_report
from pysan.errors import PolicyNotMetError, PysanError

# In the order of --help. Each is a module of this package that exports `command`.
_COMMANDS = ("sanitize", "verify", "audit", "plan", "apply", "compare", "mine", "init", "methods", "sample")
_EXIT_STATUSES = """\b
Exit status:
  0  done, and verified to meet the policy
  1  the policy is not met, and nothing was published
  2  the call or the input is wrong
  3  the database, solver or disk failed
"""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


pysan = _Commands(
    "pysan",
    [Command(import_module(f"pysan.cli.{name}").command) for name in _COMMANDS],
    help="Hide frequent itemsets and association rules in a table before releasing it.",
    epilog=_EXIT_STATUSES,
    params=[*output_flags()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
click.version_option(__version__, prog_name="pysan")(pysan)


def main() -> None:
    # Unwind on SIGTERM as on Ctrl-C, so that work tables and draft files are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    _start_quickly(sys.argv[1:])
    status = run(sys.argv[1:])
    gc.freeze()  # spares the interpreter a last walk over every imported object
    sys.exit(status)


def _start_quickly(arguments: list[str]) -> None:
    """Imports are a third of a short run."""
    gc.set_threshold(50_000)
    # DuckDB and Arrow import pandas wherever it is installed, but only Spark needs it, and Spark is named by a URL.
    if not any("://" in argument for argument in arguments):
        sys.meta_path.insert(0, _WithoutPandas())


class _WithoutPandas:
    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("The pysan command does without pandas.", name=name)


def run(arguments: list[str]) -> int:
    """Run a command line, and return its exit status."""
    with attach_console(arguments):
        try:
            return _dispatch(arguments)
        except click.ClickException as error:
            usage = io.StringIO()
            error.show(usage)
            say(*usage.getvalue().splitlines())
            return 2
        except (click.Abort, KeyboardInterrupt):
            return _fail("Interrupted.", 130)
        except PysanError as error:
            return _fail(str(error), error.exit_status)
        except MemoryError:
            return _fail("The machine ran out of memory. Raise --min-support, or hide fewer patterns in one run.", 3)
        except OSError as error:
            where = f" ({error.filename})" if error.filename else ""
            return _fail(f"{error.strerror or error}{where}. Check the free space and your permissions.", 3)
        except Exception as error:
            if output.verbose:
                say(*traceback.format_exc().splitlines())
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            return _fail(f"pysan met a fault that it did not expect ({cause}). Run with --verbose to see where.", 3)


def _dispatch(arguments: list[str]) -> int:
    try:
        return pysan.main(arguments, prog_name="pysan", standalone_mode=False) or 0
    except PolicyNotMetError as error:
        if error.report is not None and not output.result_shown:
            show_report(error.report)
        raise


def _fail(message: str, status: int) -> int:
    say(f"Error: {message}")
    return status
