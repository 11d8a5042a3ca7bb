"""Nudm_SSAU: asking the UDM, giving back, and revocation."""

import signal

import aiohttp
import pytest

from nef_gateway.net.http2 import Response
from tests.support.af import GPSI, INTERNET_SLICE, SUCCESS, V2X_SLICE, routed, subscribed, v2x
from tests.support.core import SUPI
from tests.support.waiting import eventually
from tests.support.websocket import ASK, connected

TELEMETRY = {"afServiceId": "telemetry"}
GROUP = {"gpsi": None, "externalGroupId": "trucks@fleet.example"}
QUICK = {"timeout": 0.5, "late_write_grace": 0.1}


def dnns(core):
    return sorted(given["dnn"] for given in core.authorizations.values())


def routes(*route_sets):
    return {"urspGuidance": [{"routeSelParamSets": list(route_sets)}]}


def revoked(link, **more):
    return {"subscription": link, "authResult": "AUTH_REVOKED", **INTERNET_SLICE, **more}


def update(*entries):
    return {"serviceType": "AF_GUIDANCE_FOR_URSP", "authUpdateInfoList": list(entries)}


def withdrawal(**data):
    return {"authorizationData": data, "invalidityInd": True}


def callback_of(core, dnn="internet"):
    return next(g["authUpdateCallbackUri"] for g in core.authorizations.values() if g["dnn"] == dnn)


@pytest.mark.parametrize(
    ("target", "subscriber", "identity"),
    [
        ({}, GPSI, {"supi": SUPI}),
        (GROUP, "extgroupid-trucks@fleet.example", {"interGroupId": "0000000a-001-01-01"}),
    ],
)
async def test_authorization_replaces_the_translation(
    af, core, valkey, target, subscriber, identity
):
    link = await af.create(v2x(**TELEMETRY, **target, mtcProviderId="fleet-mtc"))

    (given,) = core.authorizations.values()
    assert given == {
        **INTERNET_SLICE,
        "subscriber": subscriber,
        "serviceType": "AF_GUIDANCE_FOR_URSP",
        "afId": "fleet",
        "mtcProviderInformation": "fleet-mtc",
        "authUpdateCallbackUri": callback_of(core),
    }
    assert core.record(link).items() >= identity.items()
    assert core.calls(part="nudm-sdm") == []

    await af.delete(link)
    assert core.authorizations == core.records == {}
    assert valkey.kinds_of_key() == set()


async def test_the_udm_is_not_asked_about_any_ue_or_roamers(af, core):
    await af.create(v2x(**TELEMETRY, gpsi=None, anyUeInd=True))
    await af.create(routed({}, **TELEMETRY, gpsi=None, roamUeNetDescs=[{"mcc": "002"}]))

    assert core.calls(part="nudm") == []


async def test_each_slice_in_use_is_authorized_once_and_follows_updates(af, core):
    link = await af.create(routed({}, **TELEMETRY))
    assert dnns(core) == ["internet"]

    await af.patch(link, routes(V2X_SLICE, {**V2X_SLICE, "dnn": "V2X"}, INTERNET_SLICE))
    assert dnns(core) == ["internet", "v2x"]
    assert callback_of(core, "v2x") != callback_of(core, "internet")

    await af.patch(link, {"paramOverUu": "AQID"})
    await af.patch(link, routes({}))
    assert dnns(core) == ["internet"]
    assert len(core.calls(part="authorize")) == 2
    assert core.record(link)["supi"] == SUPI


async def test_one_refused_slice_gives_the_others_back(af, core, valkey):
    async def refuse_v2x(request, proceed):
        if request.path.endswith("authorize") and request.json()["dnn"] == "v2x":
            return Response.json({"cause": "DNN_NOT_ALLOWED", "detail": SUPI}, 403)
        return await proceed(request)

    core.intercept = refuse_v2x

    assert (await af.post(routed(V2X_SLICE, **TELEMETRY))).refusal == (403, "DNN_NOT_ALLOWED")

    assert len(core.calls(part="remove")) == 1
    assert core.authorizations == core.records == {}
    assert valkey.kinds_of_key() == set()


@pytest.mark.parametrize(
    "failure", [{"status": 403, "cause": "NO"}, {"status": 504, "applied": True}]
)
async def test_a_failed_write_gives_back_only_what_it_obtained(start, core, valkey, failure):
    af = await (await start(core=QUICK)).af()
    link = await af.create(routed({}, **TELEMETRY))
    held, record = dict(core.authorizations), core.record(link)
    await core.fail("udr", times=1, **failure)

    assert (await af.patch(link, routes(V2X_SLICE))).status >= 400

    assert core.authorizations == held
    await eventually(lambda: "intent" not in valkey.kinds_of_key())
    assert (core.record(link), core.authorizations) == (record, held)


@pytest.mark.parametrize("status", [503, 401])
async def test_a_delete_succeeds_while_the_udm_fails_and_gives_back_later(af, core, valkey, status):
    link = await af.create(v2x(**TELEMETRY))
    await core.fail("udm", status=status, times=2)

    assert (await af.delete(link)).status == 204

    await eventually(lambda: valkey.kinds_of_key() == set())
    assert core.authorizations == {}


async def test_what_a_killed_gateway_obtained_is_given_back(start, spawn, core, valkey):
    await start(core=QUICK)
    doomed = await spawn(core=QUICK)

    async def kill_at_the_write(request, proceed):
        if request.method == "PUT":
            await doomed.command.finish(signal.SIGKILL)
        return await proceed(request)

    core.intercept = kill_at_the_write
    with pytest.raises(aiohttp.ClientError):
        await (await doomed.af()).post(v2x(**TELEMETRY))
    assert dnns(core) == ["internet"]

    await eventually(lambda: valkey.kinds_of_key() == set())
    assert core.authorizations == core.records == {}


async def test_an_authorization_without_an_identity_is_followed_by_a_translation(af, core):
    async def terse(request, proceed):
        return Response.json({"authId": "1"}) if "ssau" in request.path else await proceed(request)

    core.intercept = terse

    assert core.record(await af.create(v2x(**TELEMETRY)))["supi"] == SUPI


async def test_a_revocation_removes_everything_and_then_tells_the_af(af, core, valkey, receiver):
    link = await af.create(routed(V2X_SLICE, **TELEMETRY, notificationDestination=receiver.url))
    records_when_told = []

    async def look(request):
        records_when_told.append(dict(core.records))
        return 204

    receiver.otherwise = look

    assert await core.call_back(callback_of(core), update(withdrawal())) == 204

    assert await receiver.expect(1) == [revoked(link)]
    assert records_when_told == [{}]
    assert (await af.get(link)).status == 404
    await eventually(lambda: valkey.kinds_of_key() == set())
    assert core.authorizations == {}


async def test_a_revocation_outlasts_a_dead_udr_and_a_restart(start, core, receiver):
    settings = {"core": QUICK, "northbound": {"api_root": "https://nef.example"}}
    first = await start(**settings)
    af = await first.af()
    link = await af.create(subscribed(receiver.url, **TELEMETRY))
    await receiver.expect(1)
    await core.fail("udr", status=503)

    assert await core.revoke(GPSI) == [204]
    await eventually(lambda: len(core.calls("DELETE")) >= 2)
    assert (await af.patch(link, {"paramOverUu": "A"})).status == 503
    await first.stop()
    assert core.record(link)
    assert len(receiver.calls) == 1

    await core.mend()
    await start(**settings)
    assert await receiver.expect(2) == [
        {"subscription": link, "reportEvent": SUCCESS},
        revoked(link),
    ]
    assert core.records == {}


async def test_a_revocation_reaches_a_socket_opened_after_the_resource_has_gone(af, core, valkey):
    link = await af.create(v2x(**TELEMETRY, **ASK))
    await core.revoke(GPSI)
    await eventually(lambda: "resource" not in valkey.kinds_of_key())

    async with connected(af, link) as channel:
        assert await channel.take() == (1, [revoked(link)])
        assert await channel.closed() == aiohttp.WSCloseCode.OK

    await eventually(lambda: valkey.kinds_of_key() == set())


async def test_a_revocation_that_comes_before_the_commit_is_carried_out(af, core, receiver):
    async def revoke_at_the_write(request, proceed):
        if request.method == "PUT":
            assert await core.revoke(GPSI) == [204]
        return await proceed(request)

    core.intercept = revoke_at_the_write

    link = await af.create(v2x(**TELEMETRY, notificationDestination=receiver.url))

    assert await receiver.expect(1) == [revoked(link)]
    assert (await af.get(link)).status == 404
    assert core.records == {}


async def test_a_groups_revocation_names_only_gpsis_that_the_af_may_know(af, core, receiver):
    link = await af.create(v2x(**TELEMETRY, **GROUP, notificationDestination=receiver.url))
    members = [{"supi": SUPI, "gpsi": gpsi} for gpsi in (GPSI, "msisdn-15550100", SUPI)]

    await core.call_back(
        callback_of(core), update(*(withdrawal(authorizationUeId=m) for m in members))
    )

    assert await receiver.expect(1) == [revoked(link, gpsis=[GPSI])]


async def test_callbacks_that_revoke_nothing(af, core, valkey):
    link = await af.create(routed(V2X_SLICE, **TELEMETRY))
    given_back, current = callback_of(core, "v2x"), callback_of(core)
    await af.patch(link, routes({}))
    before = valkey.snapshot()

    for uri, body, status in [
        (current, update({"authorizationData": {}}), 204),
        (current, update({"authorizationData": {}, "invalidityInd": False}), 204),
        (current, update({"authorizationData": {}, "invalidityInd": "true"}), 400),
        (current, update(withdrawal(authId="another")), 400),
        (current.replace(current.split("/")[-3], "guess"), update(withdrawal()), 404),
        (given_back, update(withdrawal()), 404),
    ]:
        assert await core.call_back(uri, body) == status

    assert valkey.snapshot() == before


async def test_an_early_withdrawal_of_another_authorization_revokes_nothing(af, core, valkey):
    async def confuse(request, proceed):
        if request.method == "PUT":
            await core.call_back(callback_of(core), update(withdrawal(authId="another")))
        return await proceed(request)

    core.intercept = confuse

    link = await af.create(v2x(**TELEMETRY))

    await eventually(lambda: "intent" not in valkey.kinds_of_key())
    assert (await af.get(link)).status == 200


async def test_an_update_cannot_put_off_a_revocation(af, core, valkey, receiver):
    link = await af.create(v2x(**TELEMETRY, notificationDestination=receiver.url))
    await core.fail("udr", status=503, times=1)
    await core.revoke(GPSI)
    await eventually(lambda: core.calls("DELETE"))

    assert (await af.patch(link, {"paramOverUu": "A"})).status == 404

    assert core.records == {}
    assert await receiver.expect(1) == [revoked(link)]


async def test_a_revocation_is_finished_after_a_kill(start, spawn, core, receiver):
    doomed = await spawn(core=QUICK)
    await (await doomed.af()).create(v2x(**TELEMETRY, notificationDestination=receiver.url))

    async def kill_before_the_delete(request, proceed):
        core.intercept = None
        await doomed.command.finish(signal.SIGKILL)
        return Response(503)

    core.intercept = kill_before_the_delete
    await core.revoke(GPSI)
    await eventually(lambda: doomed.command.process.returncode)
    assert core.records
    await start(core=QUICK)

    assert (await receiver.expect(1))[0]["authResult"] == "AUTH_REVOKED"
    assert core.records == {}
