"""Each callback is checked against its resource's secret, and stored before it is answered."""

import hmac
import re
from dataclasses import dataclass
from functools import partial

from yarl import URL

from nef_gateway.apis.service_parameter import API, events
from nef_gateway.auth.directory import Directory
from nef_gateway.net.capacity import Capacity
from nef_gateway.net.http2 import Endpoint, Request, Response, Router
from nef_gateway.provisioning.authorizations import Authorizations, concerns, held_by
from nef_gateway.provisioning.links import AUTHORIZATION_CALLBACK, OUTCOME_CALLBACK, Links
from nef_gateway.settings.afs import AF_ID
from nef_gateway.spec import problem, validation
from nef_gateway.spec.problem import MANDATORY_INCORRECT, Fault
from nef_gateway.store import keys
from nef_gateway.store.keys import Ref
from nef_gateway.store.outbox import Outbox
from nef_gateway.store.resources import Caller, Resources

_OUTCOMES = events.PcEventExposureNotif()
_AUTH_UPDATE = events.AuthUpdateNotification()


@dataclass(frozen=True, kw_only=True)
class Callbacks:
    directory: Directory
    capacity: Capacity
    resources: Resources
    outbox: Outbox
    authorizations: Authorizations
    links: Links

    def router(self) -> Router:
        prefix = URL(self.links.callback_root).path.rstrip("/")
        return Router(
            {
                f"POST {prefix}{OUTCOME_CALLBACK}": partial(self._admit, self._outcomes),
                f"POST {prefix}{AUTHORIZATION_CALLBACK}": partial(
                    self._admit, self._authorization_update
                ),
            }
        )

    async def _admit(self, endpoint: Endpoint, request: Request, *segments: str) -> Response:
        """A wrong secret gets the same answer as a resource that does not exist."""
        api, af, resource_id, secret, *more = segments
        if api == API.name and re.fullmatch(AF_ID, af) and keys.is_id(resource_id):
            ref = Ref(api, af, resource_id)
            with self.capacity.slot(af):
                caller = await self.resources.caller(ref)
                if caller and hmac.compare_digest(caller.secret.encode(), secret.encode()):
                    return await endpoint(request, ref, caller, *more)
        raise problem.no_such_resource()

    async def _outcomes(self, request: Request, ref: Ref, caller: Caller) -> Response:
        report = validation.load(_OUTCOMES, request.json())
        if report["notifId"] != ref.id:
            reason = "must be the policDelivNotifCorreId that goes with this address"
            raise problem.invalid([Fault("/notifId", reason, MANDATORY_INCORRECT)])
        messages = events.outcomes(self.links.resource(ref), caller.features, report["eventNotifs"])
        await self.outbox.offer(ref, messages)
        return Response(204)

    async def _authorization_update(
        self, request: Request, ref: Ref, caller: Caller, key: str
    ) -> Response:
        # One that a write is still obtaining is not known yet. Recovery will check it.
        authorization = held_by(await self.resources.read(ref)).get(key)
        if not authorization and not caller.being_written:
            raise problem.no_such_resource()

        af = self.directory.current.get(ref.af)
        withdrawal = events.withdrawal(
            validation.load(_AUTH_UPDATE, request.json())["authUpdateInfoList"],
            may_know=lambda gpsi: af is not None and gpsi in af.grants.targets.gpsis,
        )
        if withdrawal:
            if authorization and not concerns(withdrawal, authorization):
                reason = "must name the authId that goes with this address"
                raise problem.invalid([Fault("/authUpdateInfoList", reason, MANDATORY_INCORRECT)])
            await self.authorizations.revoke(ref, key, withdrawal)
        return Response(204)
