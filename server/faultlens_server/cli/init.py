"""`faultlens init`"""

import os
from importlib.resources import files

import click

from faultlens_server.cli.output import write_whole


@click.command("init")
@click.argument("folder", default=".", type=click.Path(file_okay=False))
def command(folder: str) -> None:
    """Writes a small working project into FOLDER.

    It has a model, its faults, a fault tree and settings. No file is overwritten.
    """
    starter = sorted((files("faultlens_server.cli") / "starter").iterdir(), key=lambda each: each.name)
    targets = {os.path.normpath(os.path.join(folder, each.name)): each for each in starter}
    if existing := [path for path in targets if os.path.lexists(path)]:
        raise click.ClickException(f"Nothing was written, since these exist: {', '.join(existing)}.")
    for path, template in targets.items():
        write_whole(path, template.read_bytes())
        click.echo(f"Wrote {path}")
    click.echo(f"Next: faultlens check {folder}")
