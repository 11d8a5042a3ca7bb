"""`nef-gateway backup` and `restore`, and their file: a header, a line an entry, and a trailer."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import click
import orjson

from nef_gateway.app.backend import located
from nef_gateway.auth.keys import open_key
from nef_gateway.cli import options
from nef_gateway.cli.running import run
from nef_gateway.errors import StartupError
from nef_gateway.settings.gateway import Settings
from nef_gateway.spec import Json
from nef_gateway.store import backup as contents
from nef_gateway.store import keys
from nef_gateway.store.connection import connect
from nef_gateway.store.deployment import FORMAT_VERSION, check_format, require_used

_MAGIC = "nef-gateway backup"


@click.command()
@options.config
@click.argument("file", type=options.FILE)
def backup(settings: Settings, file: Path) -> None:
    """Write everything in the store to a new FILE. It is safe beside live traffic."""
    try:
        if file.exists():
            raise click.ClickException(f"{file} exists; choose another name")
        finished = run(_backup(settings, file))
    except OSError as error:
        raise click.ClickException(f"cannot write {file}: {error.strerror}") from None
    if not finished:
        raise click.Abort


@click.command()
@options.config
@click.argument("file", type=options.FILE)
def restore(settings: Settings, file: Path) -> None:
    """Load a backup into an empty store that no gateway is using."""
    if not run(_restore(settings, file)):
        raise click.Abort


async def _backup(settings: Settings, file: Path) -> None:
    async with located(settings.store, join=True) as where, connect(where) as store:
        await require_used(store)
        # Private from the start, and under its name only once it is whole.
        with tempfile.NamedTemporaryFile(dir=file.parent, prefix=f".{file.name}.") as draft:
            digest, resources = hashlib.sha256(), 0
            header = {"file": _MAGIC, "format": FORMAT_VERSION, "taken": datetime.now(UTC)}
            draft.write(orjson.dumps(header) + b"\n")
            async for entry in contents.entries(store):
                digest.update(line := orjson.dumps(entry))
                draft.write(line + b"\n")
                resources += _is_resource(entry)
            draft.write(orjson.dumps({"sha256": digest.hexdigest()}) + b"\n")
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, file)
    click.echo(f"saved {resources} resources to {file}")


async def _restore(settings: Settings, file: Path) -> None:
    resources, pems = 0, []
    for entry in _read(file):  # all of it, before the store is touched
        resources += _is_resource(entry)
        if entry.get("key") == keys.SIGNING_KEYS:
            pems = entry["value"]
    async with located(settings.store) as where, connect(where) as store:
        await contents.restore(store, _read(file))
    click.echo(f"restored {resources} resources; nef-gateway reconcile shows how the core differs")
    passphrase = settings.tokens.key_passphrase
    try:
        for pem in pems:
            open_key(pem.encode(), passphrase.value.decode() if passphrase else None)
    except StartupError as error:
        click.echo(f"Warning: {error}. Set the one that the backup was saved under.", err=True)


def _is_resource(entry: Json) -> bool:
    return "resource" in entry.get("hashes", ())


def _read(file: Path) -> Iterator[Json]:
    digest, whole, number = hashlib.sha256(), False, 0
    for number, line in _lines(file):
        try:
            entry = orjson.loads(line)
        except orjson.JSONDecodeError:
            entry = None
        if number == 1 and not (isinstance(entry, dict) and entry.get("file") == _MAGIC):
            hint = "; it must be in UTF-8" if b"\0" in line else ""
            raise StartupError(f"{file} is not a backup as nef-gateway wrote it{hint}")
        if (
            not isinstance(entry, dict)
            or whole
            or (number == 1 and type(entry.get("format")) is not int)
        ):
            raise StartupError(f"{file}:{number}: damaged")
        if number == 1:
            check_format(str(entry.get("format")), str(file))
        elif "sha256" in entry:
            if entry["sha256"] != digest.hexdigest():
                raise StartupError(f"{file} is damaged: its checksum does not match")
            whole = True
        else:
            digest.update(line)
            yield entry
    if not whole:
        raise StartupError(
            f"{file} is {'cut short: its last line is missing' if number else 'empty'}"
        )


def _lines(file: Path) -> Iterator[tuple[int, bytes]]:
    try:
        with file.open("rb") as lines:
            stripped = (line.removeprefix(b"\xef\xbb\xbf").strip() for line in lines)
            yield from enumerate(filter(None, stripped), 1)
    except OSError as error:
        raise StartupError(f"cannot read {file}: {error.strerror}") from None
