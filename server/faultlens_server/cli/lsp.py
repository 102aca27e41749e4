"""`faultlens lsp`"""

import click


@click.command("lsp")
@click.option(
    "--stdio", is_flag=True, expose_value=False, help="Talk on standard input and output (the default)."
)
@click.option("--clientProcessId", hidden=True, expose_value=False)
def command() -> None:
    """Runs the language server, for an editor to start."""
    from faultlens_server.lsp.server import serve

    raise SystemExit(serve())
