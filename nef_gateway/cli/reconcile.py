"""`nef-gateway reconcile`."""

import sys
import time
from collections import Counter
from collections.abc import AsyncIterator
from urllib.parse import quote

import click

from nef_gateway.apis import APIS
from nef_gateway.app.backend import located, open_backend
from nef_gateway.cli import options
from nef_gateway.cli.running import run
from nef_gateway.provisioning.reconciler import Checked, Reconciler
from nef_gateway.settings.gateway import Settings
from nef_gateway.store.connection import connect

_PROGRESS_INTERVAL = 1
_DIFFERENCES_REMAIN = 3


@click.command()
@options.config
@click.option("--repair", is_flag=True, help="Make the UDR match the store.")
def reconcile(settings: Settings, repair: bool) -> None:
    """Compare the store with the UDR. It is safe beside live traffic.

    Exits with 0 if no difference remains, 3 if some do, and 1 if it could not finish.
    """
    tally: Counter[str] = Counter()
    if not run(_reconcile(settings, repair, tally)):
        raise click.Abort
    click.echo(f"{tally['found']} differences, {tally['repaired']} repaired")
    if tally["found"] > tally["repaired"]:
        sys.exit(_DIFFERENCES_REMAIN)


async def _reconcile(settings: Settings, repair: bool, tally: Counter[str]) -> None:
    roots = (f"http://{each.listen}" for each in (settings.northbound, settings.callbacks))
    async with (
        located(settings.store, join=True) as where,
        connect(where) as store,
        open_backend(settings, store, *roots) as backend,
    ):
        reconciler = Reconciler(
            backend.deployment, backend.resources, backend.udr, backend.provisioner
        )
        afs = sorted({*await backend.deployment.enrol([]), *settings.afs})
        dnns = {s.dnn for af in settings.afs.values() for s in (*af.slices, *af.services.values())}

        async def follow(what: str, batches: AsyncIterator[Checked]) -> None:
            done, shown = 0, time.monotonic()
            async for size, differences in batches:
                for difference in differences:
                    kind, ref, attributes = difference
                    words = [f"{kind:8}", ref.af, ref.id, quote(",".join(attributes), safe=",")]
                    tally["found"] += 1
                    if repair:
                        repaired = await reconciler.repair(difference)
                        tally["repaired"] += repaired
                        words.append("repaired" if repaired else "NOT repaired")
                    click.echo("  ".join(filter(None, words)))
                done += size
                if time.monotonic() > shown + _PROGRESS_INTERVAL:
                    click.echo(f"{what}: {done} so far", err=True)
                    shown = time.monotonic()
            click.echo(f"{what}: {done} checked", err=True)

        for api in APIS:
            await follow("subscriptions in the store", reconciler.check_store(api.name, afs))
            await follow("our records in the UDR", reconciler.check_udr(api.name, afs, dnns))
        for blind_spot in reconciler.blind_spots:
            click.echo(blind_spot)
