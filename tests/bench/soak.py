"""Memory under a steady load in which every subscription lives its whole life."""

import asyncio
import statistics
import time

from tests.bench import bodies
from tests.bench.figures import judge, show
from tests.bench.load import CONNECTIONS, paths_of
from tests.support.af import SUCCESS

_SAMPLES = 100


async def soak(stage, size):
    gateway = await stage.gateway(tokens={"lifetime": 86400})
    caller, path = await gateway.log_in(), bodies.collection("fleet")
    events = {"subNotifEvents": [SUCCESS], "notificationDestination": stage.webhook}
    ends, lives, memory = time.monotonic() + size.minutes * 60, 0, []

    async def user(number):
        nonlocal lives
        async with caller.connection() as exchange:
            while time.monotonic() < ends:
                sent = bodies.subscription(number, **events)
                (own,) = paths_of([await exchange(caller.request("POST", path, sent))])
                await exchange(caller.request("GET", own))
                await exchange(caller.request("GET", f"{path}?gpsis={sent['gpsi']}"))
                await exchange(caller.request("PUT", own, bodies.subscription(number, 3, **events)))
                await asyncio.sleep(0.2)  # for the sandbox's PCF to report
                await exchange(caller.request("DELETE", own))
                lives += 1

    async def watch():
        while time.monotonic() < ends:
            await asyncio.sleep(size.minutes * 60 / _SAMPLES)
            memory.append(gateway.megabytes)

    await asyncio.gather(watch(), *map(user, range(CONNECTIONS)))
    assert stage.received, "no notification was delivered"
    tenth = max(len(memory) // 10, 1)
    medians = [statistics.median(memory[n : n + tenth]) for n in range(0, len(memory), tenth)]
    show("served", f"{5 * lives:,} requests and {stage.received:,} webhooks")
    show("MB in each tenth of the time", " ".join(f"{each:.1f}" for each in medians))
    judge("MB gained since the second tenth", [medians[-1] - medians[:2][-1]], at_most=2, digits=1)
    judge("MB at the most", [max(memory)], at_most=150, digits=1)
