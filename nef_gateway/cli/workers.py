"""`serve --workers N`: processes that share the listening sockets, kept alive by this one."""

import asyncio
import multiprocessing
import os
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from multiprocessing.connection import Connection

import click
import structlog

from nef_gateway import logs, tasks
from nef_gateway.app.gateway import Site, serve
from nef_gateway.cli.running import forever, run
from nef_gateway.errors import StartupError

# Not fork: this process already has an event loop and threads.
_CONTEXT = multiprocessing.get_context("spawn")
_RESTART_DELAY = 1
_STOP_TIMEOUT = 30  # longer than a worker takes to drain

log = structlog.get_logger()


@asynccontextmanager
async def run_workers(site: Site, count: int) -> AsyncIterator[None]:
    workers = [_Worker(site) for _ in range(count)]
    supervisors: list[asyncio.Task[None]] = []
    try:
        for outcome in await asyncio.gather(*(w.start() for w in workers), return_exceptions=True):
            if outcome:
                raise outcome
        supervisors += [asyncio.create_task(worker.keep_running()) for worker in workers]
        yield
    finally:
        await tasks.cancel(*supervisors)
        for sock in site.sockets:  # or new connections would queue up here, unanswered
            sock.close()
        await asyncio.gather(*(worker.stop() for worker in workers))


class _Worker:
    def __init__(self, site: Site) -> None:
        self._site = site

    async def start(self) -> None:
        reports, theirs = _CONTEXT.Pipe(duplex=False)
        self._process = _CONTEXT.Process(target=_work, args=(self._site, theirs))
        with reports:
            with theirs:
                self._process.start()
            await _readable(reports.fileno())
            try:
                failure = reports.recv()
            except EOFError:
                failure = "a worker ended while it was starting"
        if failure:
            raise StartupError(failure)
        log.info("worker started", pid=self._process.pid)

    async def keep_running(self) -> None:
        while True:
            await self._ended()
            log.error("worker ended", pid=self._process.pid, status=self._process.exitcode)
            await asyncio.sleep(_RESTART_DELAY)
            try:
                await self.start()
            except StartupError as error:
                log.error("cannot start a worker", error=str(error))

    async def stop(self) -> None:
        self._process.terminate()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._ended(), _STOP_TIMEOUT)
        self._process.kill()
        await self._ended()

    async def _ended(self) -> None:
        await _readable(self._process.sentinel)
        self._process.join()


async def _readable(descriptor: int) -> None:
    loop, event = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(descriptor, event.set)
    try:
        await event.wait()
    finally:
        loop.remove_reader(descriptor)


def _work(site: Site, reports: Connection) -> None:
    background: set[asyncio.Task[None]] = set()

    async def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            await _readable(parent.sentinel)
            os.kill(os.getpid(), signal.SIGTERM)

    async def serving() -> None:
        tasks.spawn(follow_parent(), background)
        async with serve(site):
            with suppress(BrokenPipeError):
                reports.send(None)
            await forever()

    logs.configure()
    try:
        run(serving())
    except click.ClickException as error:
        with suppress(BrokenPipeError):
            reports.send(error.message)
