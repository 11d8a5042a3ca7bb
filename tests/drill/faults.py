"""What breaks. A seed fixes the faults, their order and their sizes, though not what they hit."""

import asyncio
import random
from collections import Counter, defaultdict

_WEIGHTS = {
    "gateway killed": 18,
    "gateway paused past its lease": 6,
    "gateway paused": 8,
    "store primary killed": 6,
    "store replica killed": 3,
    "store failover": 6,
    "store switchover": 3,
    "core error": 12,
    "core error after the write": 14,
    "core stall": 10,
    "core late write": 14,
}
_WRITES = [("udr", "PUT")] * 3 + [("udr", "DELETE")]
_WRITES += [("udm", method) for method in ("PUT", "PATCH", "DELETE")]


class Faults:
    def __init__(self, stage, seed, *, timeout, lease, grace):
        self.injected = Counter()
        self._stage = stage
        self._chance = random.Random(seed)
        self._timeout, self._lease, self._grace = timeout, lease, grace
        self._busy = defaultdict(asyncio.Lock)

    async def run(self, count):
        """Faults overlap, but each gateway and the store have one at a time. Each kind occurs."""
        kinds = self._chance.choices(
            list(_WEIGHTS), _WEIGHTS.values(), k=max(count - len(_WEIGHTS), 0)
        )
        kinds += list(_WEIGHTS)[-count:]
        self._chance.shuffle(kinds)
        async with asyncio.TaskGroup() as group:
            for kind in kinds:
                await asyncio.sleep(self._chance.uniform(0.1, 1) * self._timeout)
                chance = random.Random(self._chance.random())
                part = kind.split()[0]
                index = chance.randrange(2) if part == "gateway" else 0
                await self._busy[part, index].acquire()
                group.create_task(self._inject(kind, part, index, chance))

    async def finale(self):
        """Leave as much undone as possible, so that the time to recover means something."""
        chance = self._chance
        await self._core("core late write", chance, 0)
        await asyncio.sleep(0.2)
        await asyncio.gather(
            self._gateway("gateway killed", chance, 0),
            self._gateway("gateway killed", chance, 1),
            self._store("store primary killed", chance, 0),
        )
        self.injected.update(["core late write", "store primary killed", *["gateway killed"] * 2])
        await self._control("DELETE")

    async def _inject(self, kind, part, index, chance):
        await getattr(self, f"_{part}")(kind, chance, index)
        self.injected[kind] += 1
        self._busy[part, index].release()

    async def _gateway(self, kind, chance, index):
        gateway = self._stage.gateways[index]
        if kind == "gateway killed":
            gateway.kill()
            await gateway.start()
        elif kind == "gateway paused":
            await gateway.pause(chance.uniform(0.1, 0.5) * self._lease)
        else:
            await gateway.pause(chance.uniform(1.1, 1.4) * self._lease)

    async def _store(self, kind, _chance, _index):
        store = self._stage.store
        if kind == "store failover":
            await store.fail_over()
        elif kind == "store switchover":
            await store.switch_over()
        else:
            primary = await store.healthy()
            victim = primary if "primary" in kind else store.other(primary)
            victim.kill()
            victim.start()
            await store.healthy()

    async def _core(self, kind, chance, _index):
        times, status = chance.randint(3, 12), chance.choice([500, 503, 504])
        late = chance.uniform(self._timeout, self._timeout + 0.7 * self._grace)
        write = dict(zip(("function", "method"), chance.choice(_WRITES), strict=True))
        rule = {
            "core error": {"function": chance.choice(["udm", "udr"]), "status": status},
            "core error after the write": {**write, "status": status, "applied": True},
            "core stall": {"function": chance.choice(["udm", "udr"]), "delay": late, "status": 503},
            "core late write": {**write, "delay": late},
        }[kind]
        await self._control("POST", json=rule | {"times": times})

    async def _control(self, method, **options):
        url = f"{self._stage.core}/sandbox/v1/faults"
        async with self._stage.http.request(method, url, **options) as response:
            assert response.status == 204, await response.text()
