"""`faultlens eval`"""

from typing import Any

import click

from faultlens.checking.expressions import evaluate
from faultlens_server.cli.options import budget_options, script_argument, settings_for
from faultlens_server.cli.output import show_diagnostics
from faultlens_server.cli.running import executor_for, final_status


@click.command("eval", context_settings={"ignore_unknown_options": True})
@script_argument
@click.argument("expressions", metavar="EXPR...", nargs=-1, required=True)
@budget_options
def command(file: str, expressions: tuple[str, ...], **flags: Any) -> None:
    """Evaluates CSPm expressions, and prints a line for each.

    The names of the script FILE are in scope. Among several, one with no value leaves an empty line.
    """
    settings = settings_for(file, {**flags, "jobs": 1})
    with executor_for(settings) as executor:
        result = evaluate(file, expressions, options=settings.options(), executor=executor)
    show_diagnostics(result.diagnostics, result.sources)
    for each in result.prints:
        if each.value is not None or len(expressions) > 1:
            click.echo(each.value)
        if each.value is None and not each.diagnostics:
            click.echo(f"The value of {each.text} is unknown: {each.reason}.", err=True)
    raise SystemExit(final_status([result], executor))
