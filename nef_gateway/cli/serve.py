"""`nef-gateway serve`."""

import asyncio
import dataclasses
import signal
from pathlib import Path

import click
import structlog

from nef_gateway.app import gateway
from nef_gateway.auth.directory import Directory
from nef_gateway.cli import options
from nef_gateway.cli.running import run, wait_for
from nef_gateway.cli.workers import Workers, run_workers
from nef_gateway.settings.gateway import Settings

log = structlog.get_logger()


@click.command()
@click.option("--config", type=options.FILE, required=True, help="The YAML configuration.")
@click.option("--workers", type=click.IntRange(1, 256), default=1, help="Processes.  [default: 1]")
def serve(config: Path, workers: int) -> None:
    """Run the gateway in front of a core. SIGHUP reads the file's AFs again."""
    run(_serve(config, options.load(config), workers))


async def _serve(config: Path, settings: Settings, workers: int) -> None:
    hung_up = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hung_up.set)
    async with gateway.prepare(settings) as site:
        listeners = site.sockets.urls()
        async with gateway.serve(site) if workers == 1 else run_workers(site, workers) as running:
            log.info("listening", **listeners._asdict())
            while await wait_for(hung_up):
                hung_up.clear()
                await _reload(config, settings, running)


async def _reload(config: Path, started_with: Settings, running: Directory | Workers) -> None:
    try:
        settings = await asyncio.to_thread(options.load, config)
    except click.ClickException as error:
        log.error("not reloaded, and the AFs stay as they were", error=error.message)
        return
    running.configure(settings.afs)
    log.info("reloaded", afs=len(settings.afs))
    if dataclasses.replace(settings, afs=started_with.afs) != started_with:
        log.warning("only afs is reloaded; the file's other changes need a restart")
