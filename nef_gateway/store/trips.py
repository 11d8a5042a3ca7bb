"""Round trips on one connection, one at a time. Commands that come meanwhile share the next.

So the busier a process is, the fewer system calls, fsyncs and WAITs each request costs.
"""

import asyncio
from typing import Any, NamedTuple

import hiredis
from redis.asyncio import Redis
from redis.exceptions import RedisError, ResponseError

from nef_gateway import tasks
from nef_gateway.settings.store import Wait

Command = tuple[Any, ...]

_SEATS = 500  # so that a flood is not lost whole to one deadline


class Unconfirmed(RedisError):
    pass


class _Passenger(NamedTuple):
    name: str
    packed: bytes
    answer: asyncio.Future[Any]
    deadline: float


class Trips:
    """With `wait`, a trip ends in one WAIT, which covers only its own connection's writes."""

    def __init__(self, redis: Redis, timeout: float, wait: Wait | None = None) -> None:
        self._redis = redis
        self._connection = redis.connection_pool.make_connection()
        self._timeout = timeout
        self._wait = wait
        self._boarding: list[_Passenger] = []
        self._travelling: asyncio.Task[None] | None = None

    def send(self, command: Command) -> asyncio.Future[Any]:
        """Its answer, or its own error, within the timeout."""
        loop = asyncio.get_running_loop()
        # Packed here, so that a command that cannot be fails only its own caller.
        packed, answer = hiredis.pack_command(command), loop.create_future()
        self._boarding.append(_Passenger(command[0], packed, answer, loop.time() + self._timeout))
        if self._travelling is None or self._travelling.done():
            self._travelling = loop.create_task(self._travel())
        return answer

    async def close(self) -> None:
        if self._travelling:
            await tasks.cancel(self._travelling)
        await self._connection.disconnect(nowait=True)

    async def _travel(self) -> None:
        while aboard := self._boarding[:_SEATS]:
            del self._boarding[:_SEATS]
            try:
                async with asyncio.timeout_at(aboard[0].deadline):
                    results = await self._exchange(aboard)
            except Exception as error:
                await self._connection.disconnect(nowait=True)  # answers may be left on it
                results = [error] * len(aboard)
            for (_, _, answer, _), result in zip(aboard, results, strict=True):
                if answer.cancelled():
                    continue
                if isinstance(result, Exception):
                    answer.set_exception(result)
                else:
                    answer.set_result(result)

    async def _exchange(self, aboard: list[_Passenger]) -> list[Any]:
        packed, connection = [each.packed for each in aboard], self._connection
        if wait := self._wait:
            terms = wait.replicas, round(self._timeout * 1000 / 2)
            command: Command = ("WAITAOF", 1, *terms) if wait.aof else ("WAIT", *terms)
            packed.append(hiredis.pack_command(command))
        await self._redis.connection_pool.ensure_connection(connection)
        await connection.send_packed_command(b"".join(packed))
        results = []
        for each in aboard:
            try:
                results.append(await self._redis.parse_response(connection, each.name))
            except ResponseError as error:
                results.append(error)
        if wait and (failure := await self._unmet(wait)):
            return [each if isinstance(each, Exception) else failure for each in results]
        return results

    async def _unmet(self, wait: Wait) -> Exception | None:
        try:
            confirmed = await self._connection.read_response()
        except ResponseError as error:
            return error
        on_disk, copies = confirmed if wait.aof else (1, confirmed)
        if on_disk and copies >= wait.replicas:
            return None
        return Unconfirmed(
            f"store.wait was not met: {copies} of {wait.replicas} replicas confirmed"
        )
