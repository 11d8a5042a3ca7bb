"""`nef-gateway reconcile`."""

import sys
import time
from collections import Counter
from collections.abc import AsyncIterator
from urllib.parse import quote

import click

from nef_gateway.apis import APIS
from nef_gateway.apis.base import Api
from nef_gateway.app.backend import join_backend
from nef_gateway.cli import options
from nef_gateway.cli.running import run
from nef_gateway.errors import StartupError
from nef_gateway.provisioning.reconciler import Checked, Reconciler
from nef_gateway.settings.gateway import Settings
from nef_gateway.store import keys

_PROGRESS_INTERVAL = 1
_DIFFERENCES_REMAIN, _INCOMPLETE = 3, 4


@click.command()
@options.config
@click.option("--repair", is_flag=True, help="Make the core match the store.")
@click.option(
    "--after-restore",
    is_flag=True,
    help="Confirm that this restored store has taken the place of the one that was backed up.",
)
def reconcile(settings: Settings, repair: bool, after_restore: bool) -> None:
    """Compare the store with the core. It is safe beside live traffic.

    Exits with 0 if no difference remains, 3 if some do, 4 if none was found but the UDR could not
    be searched whole, and 1 if it could not finish.
    """
    tally: Counter[str] = Counter()
    if not run(_reconcile(settings, repair, after_restore, tally)):
        raise click.Abort
    click.echo(f"{tally['found']} differences, {tally['repaired']} repaired")
    if tally["found"] > tally["repaired"]:
        sys.exit(_DIFFERENCES_REMAIN)
    if tally["blind spots"]:
        sys.exit(_INCOMPLETE)


async def _reconcile(
    settings: Settings, repair: bool, confirmed: bool, tally: Counter[str]
) -> None:
    async with join_backend(settings) as backend:
        store = backend.store
        restored = bool(await store.command("EXISTS", keys.RESTORED))
        if repair and restored and not confirmed:
            raise StartupError(
                "this store was restored from a backup, and a repair takes the core back to that "
                "time; if no gateway uses the original any more, add --after-restore"
            )
        reconciler = Reconciler(
            backend.deployment, backend.resources, backend.udr, backend.provisioner
        )
        afs = await backend.directory.enrol()
        granted = [entry.grants for entry in backend.directory.with_removed.values()]
        dnns = {s.dnn for af in granted for s in (*af.slices, *af.services.values())}

        async def follow(api: Api, what: str, batches: AsyncIterator[Checked]) -> None:
            done, shown = 0, time.monotonic()
            async for size, differences in batches:
                for difference in differences:
                    kind, ref, attributes = difference
                    words = [f"{kind:8}", ref.af, ref.id, quote(",".join(attributes), safe=",")]
                    tally["found"] += 1
                    if repair:
                        repaired = await reconciler.repair(
                            difference, in_udr=api.in_udr, restored=restored
                        )
                        tally["repaired"] += repaired
                        words.append("repaired" if repaired else "NOT repaired")
                    click.echo("  ".join(filter(None, words)))
                done += size
                if time.monotonic() > shown + _PROGRESS_INTERVAL:
                    click.echo(f"{what}: {done} so far", err=True)
                    shown = time.monotonic()
            if done or api.in_udr:
                click.echo(f"{what}: {done} checked", err=True)

        for api in APIS:
            if api.in_udr:
                await follow(
                    api, "subscriptions in the store", reconciler.check_store(api.name, afs)
                )
                await follow(
                    api, "our records in the UDR", reconciler.check_udr(api.name, afs, dnns)
                )
            else:
                await follow(api, api.name, reconciler.check_udm(api.name, afs))
        for blind_spot in reconciler.blind_spots:
            click.echo(blind_spot)
        tally["blind spots"] = len(reconciler.blind_spots)
        if repair and tally["found"] == tally["repaired"]:
            await store.command("DEL", keys.RESTORED)
