"""What every subcommand shares: the output flags, help under headings, and shell completion."""

import inspect

import click
from click.shell_completion import CompletionItem

from pysan.cli.console import output
from pysan.cli.options import Flag
from pysan.methods.registry import METHODS
from pysan.policy.settings import Reporting

_SOURCES = (
    "a file, folder or glob (Parquet, CSV, .dat, ...), a .duckdb file, a postgresql:// URL, "
    "spark://local, or a Spark master or Connect URL."
)


class Command(click.Command):
    """A subcommand as its module declares it, with the shared flags added."""

    def __init__(self, declared: click.Command) -> None:
        names = {param.name for param in declared.params}
        # Of the limits, that on a plan's size means something only to a command that reads one.
        own = [param for param in declared.params if param.name != "max_plan_size" or "plan" in names]
        params = [*own, *output_flags()]
        if "report" in names and "overwrite" not in names:
            text = "Replace a file that is not an earlier report."
            params.append(Flag(["--overwrite"], heading=Reporting.__doc__, is_flag=True, help=text))
        for param in params:
            if param.type is click.STRING:
                param.type = _Completed()
        source = next((name.upper() for name in ("source", "release") if name in names), None)
        super().__init__(
            declared.name,
            callback=declared.callback,
            params=params,
            help=f"{inspect.cleandoc(declared.help or '')}\n\n{source} is {_SOURCES}" if source else declared.help,
            short_help=declared.get_short_help_str(limit=100),
            epilog=declared.epilog,
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                heading = "Output" if param is self.get_help_option(ctx) else getattr(param, "heading", "Options")
                sections.setdefault(heading, []).append(record)
        for heading in sorted(sections, key=lambda heading: heading == "Output"):
            with formatter.section(heading):
                formatter.write_dl(sections[heading])


def output_flags() -> list[click.Option]:
    """They set how the console behaves, so no command's function receives them."""

    def switch_on(_: click.Context, flag: click.Parameter, given: bool) -> None:
        if given:
            setattr(output, str(flag.name), True)
        if output.quiet and output.verbose:
            raise click.UsageError("Give --quiet or --verbose, not both.")

    return [
        Flag(names, heading="Output", is_flag=True, expose_value=False, callback=switch_on, help=text)
        for names, text in (
            (["--json"], "Print the result as JSON."),
            (["-q", "--quiet"], "Print only warnings, errors and any JSON."),
            (["-v", "--verbose"], "Also print each SQL statement with its time."),
        )
    ]


class _Completed(click.types.StringParamType):
    """Text, which the shell completes according to the placeholder that --help shows for it."""

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        placeholder = param.metavar or str(param.name).upper()
        if placeholder.startswith(("FILE", "FOLDER", "PLAN", "RELEASE", "SOURCE")):
            return [CompletionItem(incomplete, type="file")]
        if param.name in ("method", "methods") or ctx.command.name == "methods":
            earlier, comma, _ = incomplete.rpartition(",")
            words = [earlier + comma + name for name in METHODS]
        else:
            words = placeholder.split("|") if "|" in placeholder else []
        return [CompletionItem(word) for word in words if word.startswith(incomplete)]
