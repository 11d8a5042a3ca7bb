"""The write protocol: begin in the store, write to the core, commit in the store."""

import secrets
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

import structlog

from nef_gateway.provisioning.authorizations import Authorizations, held_by, removals
from nef_gateway.provisioning.links import Links
from nef_gateway.provisioning.plan import Plan
from nef_gateway.southbound.errors import CoreError
from nef_gateway.southbound.udm import Udm
from nef_gateway.southbound.udr import Udr
from nef_gateway.spec import Json, problem
from nef_gateway.spec.problem import Problem
from nef_gateway.store.connection import StoreUnavailable
from nef_gateway.store.idempotency import Created, KeyedRequest
from nef_gateway.store.keys import Ref
from nef_gateway.store.outbox import Message
from nef_gateway.store.resources import Resource, Resources
from nef_gateway.store.writes import CoreState, Draft, Lease, Writes

log = structlog.get_logger()


def lease_for(core_timeout: float) -> float:
    """Long enough to authorize, write and undo, each at the limit of its time."""
    return 3 * core_timeout + 1


class Provisioner:
    def __init__(
        self,
        *,
        resources: Resources,
        writes: Writes,
        udm: Udm,
        udr: Udr,
        authorizations: Authorizations,
        links: Links,
        max_backlog: int,
    ) -> None:
        self._resources = resources
        self._writes = writes
        self._udm = udm
        self._udr = udr
        self._authorizations = authorizations
        self._links = links
        self._max_backlog = max_backlog

    async def create(
        self, ref: Ref, plan: Plan, quota: int | None, request: KeyedRequest | None
    ) -> Created:
        identity = None if plan.authorize else await self._translate(ref, plan)
        secret = secrets.token_urlsafe(24)
        lease = await self._writes.begin_create(
            ref,
            secret=secret,
            features=plan.features,
            quota=quota,
            max_backlog=self._room(plan),
            request=request,
        )
        if isinstance(lease, Created):
            return lease
        async with self._undoing_failure(lease):
            draft = await self._write(lease, plan, identity, secret)
        await self._commit(lease, draft, self._test_notification(ref, plan))
        return Created(ref, plan.body)

    async def update(self, ref: Ref, replan: Callable[[Json], Awaitable[Plan]]) -> Plan:
        """`replan` makes the plan from the resource's current body."""
        # Planned and translated before the lease, so that a refusal changes nothing at all.
        seen = await self._resources.read(ref)
        if seen is None:
            raise problem.no_such_resource()
        plan = await replan(seen.body)
        identity = None if plan.authorize else await self._translate(ref, plan)
        lease = await self._writes.begin(ref, max_backlog=self._room(plan))
        if self._authorizations.revocation(lease):
            await self._remove(lease)
            raise problem.no_such_resource()
        async with self._undoing_failure(lease):
            if lease.resource and lease.resource.body != seen.body:
                plan = await replan(lease.resource.body)
            draft = await self._write(lease, plan, identity, seen.secret)
        await self._commit(lease, draft, self._test_notification(ref, plan))
        return plan

    async def delete(self, ref: Ref, check: Callable[[Json], None]) -> None:
        """`check` may refuse, having seen the resource's current body."""
        lease = await self._writes.begin(ref)
        async with self._undoing_failure(lease):
            check(lease.resource.body if lease.resource else {})
        await self._remove(lease)

    async def repair(self, ref: Ref) -> None:
        """Make the core match the committed state, although nothing suggests that it does not."""
        await self._restore(await self._writes.begin(ref, repair=True))

    async def recover(self, lease: Lease) -> None:
        with suppress(Problem):  # logged where it arose, and still on the agenda
            await self._restore(lease)

    async def _restore(self, lease: Lease) -> None:
        """Make the core match the committed state, and finish whatever was left to do."""
        if self._authorizations.revocation(lease):
            await self._remove(lease)
            log.info("revoked", af=lease.ref.af, id=lease.ref.id)
            return
        if lease.in_doubt:
            record = lease.resource.core["record"] if lease.resource else None
            async with self._undoing_failure(lease):
                await self._set_record(lease, record)
            lease.core = CoreState.MATCHED
            log.info("restored the committed state", af=lease.ref.af, id=lease.ref.id)
        await self._release(lease)

    async def _translate(self, ref: Ref, plan: Plan) -> Json:
        if plan.subscriber is None:
            return {}
        return await self._udm.translate(plan.subscriber, ref.af, plan.mtc_provider)

    async def _write(self, lease: Lease, plan: Plan, identity: Json | None, secret: str) -> Draft:
        ref = lease.ref
        held = await self._authorizations.obtain(lease, plan, secret)
        if identity is None:
            identities = (each["identity"] for each in reversed(held.values()))
            identity = next(filter(None, identities), None) or await self._translate(ref, plan)
        record = identity | plan.record
        if "deliveryEvents" in record:
            record["policDelivNotifUri"] = self._links.outcome_callback(ref, secret)
            record["policDelivNotifCorreId"] = ref.id
        await self._set_record(lease, record)
        core = {"record": record} | ({"authorizations": held} if held else {})
        return Draft(plan.body, core, secret, plan.features, plan.terms, plan.channel)

    async def _remove(self, lease: Lease) -> None:
        async with self._undoing_failure(lease):
            await self._set_record(lease, None)
        revoked = self._authorizations.revocation(lease)
        await self._commit(lease, None, [Message(revoked)] if revoked else [])

    async def _set_record(self, lease: Lease, record: Json | None) -> None:
        if time.monotonic() > lease.deadline:
            raise _overtaken()
        lease.core = CoreState.UNKNOWN  # until a commit makes it the committed state
        try:
            if record is None:
                await self._udr.delete(lease.ref.id)
            else:
                await self._udr.put(lease.ref.id, record)
        except CoreError as error:
            if error.definite:
                lease.core = CoreState.UNTOUCHED
            raise

    async def _commit(self, lease: Lease, draft: Draft | None, messages: list[Message]) -> None:
        committed = Resource(draft.body, draft.core, draft.secret) if draft else None
        held = held_by(committed)
        dropped = removals(each for each in held_by(lease.resource).items() if each[0] not in held)
        try:
            in_time = await self._writes.commit(
                lease, draft, messages=messages, done=removals(held.items()), chores=dropped
            )
        except StoreUnavailable:
            # It may have been committed, so nothing is undone here. Recovery will know.
            await self._writes.release(lease, done=[], failed=True)
            raise
        if not in_time:
            raise _overtaken()
        if dropped:
            lease.resource, lease.core = committed, CoreState.MATCHED
            lease.chores.update(dropped)
            await self._release(lease)

    @asynccontextmanager
    async def _undoing_failure(self, lease: Lease) -> AsyncIterator[None]:
        try:
            yield
        except Exception:
            await self._release(lease, failed=True)
            raise

    async def _release(self, lease: Lease, *, failed: bool = False) -> None:
        done = await self._authorizations.do_chores(lease)
        await self._writes.release(lease, done=done, failed=failed or len(done) < len(lease.chores))

    def _room(self, plan: Plan) -> int | None:
        return self._max_backlog if plan.test_notification else None

    def _test_notification(self, ref: Ref, plan: Plan) -> list[Message]:
        if not plan.test_notification:
            return []
        return [Message({"subscription": self._links.resource(ref)}, alone=True)]


def _overtaken() -> Problem:
    return problem.congested("The request took too long, and was not applied. Retry.")
