"""`allee verify`: check certificates again, with the checker alone."""

from pathlib import Path

import click

from ..proofs.availability import INSTALL, has_flint
from ..support.errors import ModelError


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if not (found := sorted(path.rglob("*.json"))):
        raise ModelError(f"The folder {path} holds no .json file.")
    return found


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("--quiet", is_flag=True, help="Leave out the theorems.")
def verify(files: tuple[Path, ...], quiet: bool) -> None:
    """Check the certificates of proofs again, and print their theorems. FILES may be folders."""
    if not has_flint():
        raise ModelError(f"Nothing was verified: {INSTALL}")
    from ..proofs import certificates

    paths, refused = [file for path in files for file in _files(path)], 0
    for path in paths:
        proof = certificates.verify(path)
        if not proof.proved:
            refused += 1
            click.echo(f"{path}: REFUSED: {proof.reason}")
            continue
        click.echo(
            f"{path}: verified" + ("" if proof.complete else f", leaving out {'; '.join(proof.omitted)}")
        )
        if not quiet:
            click.echo(f"{proof}\n")
    if refused:
        raise click.ClickException(f"Refused {refused} of {len(paths)}.")
