"""Starting and ending background tasks."""

import asyncio
from collections.abc import Coroutine
from typing import Any

_DRAIN_TIMEOUT = 3


def spawn(work: Coroutine[Any, Any, None], running: set[asyncio.Task[None]]) -> None:
    """Start a task, which stays in `running` until it ends."""
    task = asyncio.create_task(work)
    running.add(task)
    task.add_done_callback(running.discard)


async def drain(running: set[asyncio.Task[None]]) -> None:
    """Give the tasks a moment to finish, and cancel those that do not."""
    if running:
        await asyncio.wait(running, timeout=_DRAIN_TIMEOUT)
    await cancel(*running)


async def cancel(*tasks: asyncio.Task[Any]) -> None:
    """Return when all have ended. One try is not enough: redis-py can swallow a cancellation."""
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=0.1)
