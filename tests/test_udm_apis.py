"""Each API that writes to the UDM: its whole life, and what the UDM then holds."""

import pytest

from tests.support import pp
from tests.support.af import GPSI, INTERNET_SLICE
from tests.support.core import SUPI
from tests.support.pp import (
    BERLIN,
    DEPOT,
    IN_MUNICH,
    OS,
    OTHER_GPSI,
    QOS,
    TRUCKS,
    create,
    in_udm,
    send,
    tais,
)
from tests.support.websocket import connected

MINE, PROVIDER = {"afInstanceId": "fleet"}, {"mtcProviderId": "fleet-mtc"}
PROVIDED = {"mtcProviderInformation": "fleet-mtc"}
ENTRY = f"{SUPI} fleet"
HOME, ABROAD = {"mcc": "001", "mnc": "01"}, {"mcc": "002", "mnc": "02"}
WINDOW = {"startTime": "2040-01-01T00:00:00Z", "stopTime": "2040-01-01T02:00:00+01:00"}
GROUP_DATA = {
    "dnn": "internet",
    "sNssai": {"sst": 1},
    "pduSessionTypes": ["ETHERNET"],
    "appDescriptors": [{"osId": OS, "appId": "platoon-app"}],
}


@pytest.fixture
async def af(start):
    return await (await start(afs=pp.RIVALS)).af()


def data(value, of=SUPI):
    return {"data": {of: value}}


def entry(value):
    return {"entries": {ENTRY: value}}


def group(members=(GPSI,), **more):
    return {
        "groups": {DEPOT: {"5gVnGroupData": GROUP_DATA | more, "members": list(members), **MINE}}
    }


def privacy(**lpi):
    return data({"lcsPrivacy": {"lpi": lpi, **MINE, **PROVIDED}})


PERIOD = {"validTimePeriod": {"endTime": "2040-01-01T00:00:00Z"}}
# The create, a patch if the API has one, and a PUT: each with all that the UDM holds after it.
LIVES = {
    "ecs": [
        (
            pp.ecs(
                spatialValidityCond={
                    "countries": ["262"],
                    "geographicalServiceArea": {
                        "civicAddressList": [BERLIN],
                        "geographicAreaList": [IN_MUNICH],
                    },
                },
                **PROVIDER,
            )[1],
            entry(
                {
                    "ecsAddrConfigInfo": {
                        "ecsServerAddr": {"ecsFqdnList": ["ecs.fleet.example"]},
                        "spatialValidityCond": {
                            "trackingAreaList": tais(3, 1, 2),
                            "countries": ["262"],
                        },
                    },
                    **PROVIDED,
                }
            ),
        ),
        None,
        (
            pp.ecs("roaming.fleet.example", plmnId=ABROAD)[1],
            entry(
                {
                    "ecsAddrConfigInfoPerPlmn": {
                        "002-02": [{"ecsServerAddr": {"ecsFqdnList": ["roaming.fleet.example"]}}]
                    }
                }
            ),
        ),
    ],
    "lan": [
        (
            pp.lan(
                aaaIpv4Addr="198.51.100.1",
                aaaIpv6Addr="2001:db8::1",
                aaaUsgs=["AUTH"],
                vnGroupCommInd=True,
            )[1],
            group(
                secondaryAuth=True,
                dnAaaAddress={"ipv4Addr": "198.51.100.1"},
                additionalDnAaaAddresses=[{"ipv6Addr": "2001:db8::1"}],
                **{"5gVnGroupCommunicationInd": True},
            ),
        ),
        (
            {
                "5gLanParamsPatch": {
                    "gpsis": {"a": None, "b": OTHER_GPSI},
                    "appDesps": {OS: {"appIds": {"1": None, "2": "maps"}}},
                }
            },
            group(
                [OTHER_GPSI],
                appDescriptors=[{"osId": OS, "appId": "maps"}],
                secondaryAuth=True,
                dnAaaAddress={"ipv4Addr": "198.51.100.1"},
                additionalDnAaaAddresses=[{"ipv6Addr": "2001:db8::1"}],
                **{"5gVnGroupCommunicationInd": True},
            ),
        ),
        (
            pp.lan(aaaIpv6Addr="2001:db8::1", maxGrpDataRateInfo={"maxGrpDataRateUl": "1.5 Mbps"})[
                1
            ],
            group(
                dnAaaAddress={"ipv6Addr": "2001:db8::1"}, maxGroupDataRate={"uplink": "1.5 Mbps"}
            ),
        ),
    ],
    "cp": [
        (
            pp.cp(
                {
                    "periodicCommunicationIndicator": "PERIODICALLY",
                    "periodicTime": 60,
                    "scheduledCommunicationTime": {"daysOfWeek": [1], "timeOfDayStart": "20:15:00"},
                    "scheduledCommunicationType": "UPLINK",
                    "batteryInds": ["BATTERY_RECHARGE", "BATTERY_NO_REPLACE"],
                    "expectedUmts": [
                        {"civicAddresses": [BERLIN], "umtTime": "08:00:00"},
                        {"geographicAreas": [IN_MUNICH], "umtTime": "18:00:00"},
                    ],
                    "expectedUmtDays": 6,
                    "expectedUmtDaysAdd": [7],
                },
                **PROVIDER,
            )[1],
            data(
                {
                    "expectedUeBehaviourParameters": {
                        "periodicTime": 60,
                        "scheduledCommunicationTime": {
                            "daysOfWeek": [1],
                            "timeOfDayStart": "20:15:00",
                        },
                        "scheduledCommunicationType": "UPLINK_ONLY",
                        "batteryIndication": {
                            "batteryInd": True,
                            "rechargeableInd": True,
                            "replaceableInd": False,
                        },
                        "expectedUmts": [
                            {
                                "nwAreaInfo": {"tais": area},
                                "umtTime": {"timeOfDay": time, "dayOfWeek": day},
                            }
                            for day in (6, 7)
                            for area, time in [(tais(1, 2), "08:00:00"), (tais(3), "18:00:00")]
                        ],
                        **MINE,
                        **PROVIDED,
                    }
                }
            ),
        ),
        None,
        (
            pp.cp(
                {
                    "stationaryIndication": "MOBILE",
                    "confidenceLevel": "0.75",
                    "accuracyLevel": "1.00",
                },
                {
                    "accuracyLevel": "0.10",
                    "appExpUeBehvs": [
                        {"appId": "maps", "expPduSesInacTm": WINDOW, "accuracyLevel": "0.20"},
                        {"flowDescriptions": ["f"], "expPduSesInacTm": WINDOW},
                    ],
                },
            )[1],
            data(
                {
                    "expectedUeBehaviourExtension": {
                        "expectedUeBehaviourData": {
                            "set0": {
                                "stationaryIndication": "MOBILE",
                                "confidenceLevel": "0.75",
                                "accuracyLevel": "1.00",
                            }
                        },
                        **MINE,
                    },
                    "appSpecificExpectedUeBehaviour": {
                        "appSpecificExpectedUeBehaviourData": {
                            "set1/0": {
                                "appId": "maps",
                                "expectedInactivityTime": 3600,
                                "accuracyLevel": "0.20",
                            },
                            "set1/1": {
                                "trafficFilters": [{"flowId": 1, "flowDescriptions": ["f"]}],
                                "expectedInactivityTime": 3600,
                                "accuracyLevel": "0.10",
                            },
                        },
                        **MINE,
                    },
                }
            ),
        ),
    ],
    "np": [
        (
            pp.np(**PROVIDER)[1],
            entry({"communicationCharacteristics": {"maximumLatency": 600}, **PROVIDED}),
        ),
        (
            {"maximumLatency": None, "suggestedNumberOfDlPackets": 0},
            entry({"communicationCharacteristics": {"ppDlPacketCount": 0}, **PROVIDED}),
        ),
        (
            {"maximumResponseTime": 5},
            entry({"communicationCharacteristics": {"maximumResponseTime": 5}}),
        ),
    ],
    "lpi": [
        (pp.lpi(**PROVIDER)[1], privacy(locationPrivacyInd="LOCATION_DISALLOWED")),
        (
            {"lpi": {"locationPrivacyInd": "LOCATION_ALLOWED", **PERIOD}},
            privacy(locationPrivacyInd="LOCATION_ALLOWED", **PERIOD),
        ),
        (pp.lpi(**PROVIDER)[1], privacy(locationPrivacyInd="LOCATION_DISALLOWED")),
    ],
    "acs": [
        (
            pp.acs(gpsi=None, exterGroupId="trucks@fleet.example")[1],
            data({"acsInfo": {"acsUrl": "https://acs.test/"}}, TRUCKS),
        ),
        (
            {"acsInfo": {"acsIpv4Addr": "10.0.0.1"}},
            data({"acsInfo": {"acsUrl": "https://acs.test/", "acsIpv4Addr": "10.0.0.1"}}, TRUCKS),
        ),
        (
            {"acsInfo": {"acsIpv6Addr": "2001:db8::1"}},
            data({"acsInfo": {"acsIpv6Addr": "2001:db8::1"}}, TRUCKS),
        ),
    ],
    "grp": [
        (pp.grp()[1], data({"dnnSnssaiSpecificGroup": {**INTERNET_SLICE, "defQos": QOS}}, TRUCKS)),
        (
            pp.grp(defQos=None, ladnServArea={"civicAddresses": [BERLIN]})[1],
            data(
                {
                    "dnnSnssaiSpecificGroup": {
                        **INTERNET_SLICE,
                        "defQos": QOS,
                        "afReqServArea": tais(1, 2),
                    }
                },
                TRUCKS,
            ),
        ),
        (
            pp.grp(defQos=None, ladnServArea={"geographicAreas": [IN_MUNICH]})[1],
            data({"dnnSnssaiSpecificGroup": {**INTERNET_SLICE, "afReqServArea": tais(3)}}, TRUCKS),
        ),
    ],
}


@pytest.mark.parametrize("kind", LIVES)
async def test_the_whole_life(af, core, valkey, kind):
    (body, created), patched, replaced = LIVES[kind]
    collection = pp.collection(af, kind)

    answer = await send(af, (kind, body))
    assert answer.status == 201, answer.text
    link = answer.headers["Location"]
    assert in_udm(core) == created
    assert answer.json.get("self", link) == link
    assert (await af.get(collection)).json == [(await af.get(link)).json] == [answer.json]

    for method, step in [("PATCH", patched), ("PUT", replaced)]:
        answer = await af.request(method, link, step[0] if step else {})
        assert answer.status == (200 if step else 405), answer.text
        assert not step or in_udm(core) == step[1]
    assert (await af.put(link, answer.json)).json == answer.json == (await af.get(link)).json

    assert (await af.delete(link)).status == 204
    assert (in_udm(core), (await af.get(collection)).json) == ({}, [])
    assert (await af.get(link)).status == 404
    assert (valkey.kinds_of_key(), valkey.client.keys("nef:title:*")) == (set(), [])
    assert core.records == {}


@pytest.mark.parametrize(
    ("target", "key"),
    [({"anyUeInd": True}, "anyUE"), ({"exterGroupId": "trucks@fleet.example"}, TRUCKS)],
)
async def test_edge_servers_for_a_group_or_any_ue(af, core, target, key):
    await create(af, pp.ecs(tgtUe=target))

    assert list(core.entries) == [f"{key} fleet"]
    assert core.calls(part="nudm-sdm") == []


async def test_the_udm_is_addressed_by_the_gpsi_as_one_segment(af, core):
    await create(af, pp.np(msisdn=None, externalId="bay/3?a#b%20c@fleet.example"))

    assert list(core.entries) == ["imsi-001010000000008 fleet"]
    assert "/extid-bay%2F3%3Fa%23b%2520c%40fleet.example/" in core.calls("PUT")[0].path


async def test_cp_sets_have_addresses_of_their_own(af, core):
    awkward = {"setId": "a/{b} ü" + "x" * 40, "trafficProfile": "MULTI_TRANS"}
    link = await create(af, pp.cp({"periodicTime": 60}, awkward))
    first, second = (await af.get(link)).json["cpParameterSets"].values()
    assert (await af.get(second["self"])).json == second

    replaced = await af.put(first["self"], {"setId": "set0", "periodicTime": 5})
    assert replaced.json == first | {"periodicTime": 5}
    assert list((await af.put(first["self"], {"setId": "set0", "periodicTime": "5"})).faults) == [
        "/periodicTime"
    ]
    assert (await af.put(first["self"], {"setId": "other", "periodicTime": 5})).status == 403
    assert (await af.put(f"{link}/cpSets/none", {"setId": "none", "periodicTime": 5})).status == 404
    assert all(
        len(key) <= 32
        for key in core.data[SUPI]["expectedUeBehaviourExtension"]["expectedUeBehaviourData"]
    )

    assert (await af.delete(second["self"])).status == 204
    assert in_udm(core) == data({"expectedUeBehaviourParameters": {"periodicTime": 5, **MINE}})
    assert (await af.delete(first["self"])).status == 204
    assert (in_udm(core), (await af.get(link)).status) == ({}, 404)


async def test_a_vn_group_carries_the_other_apis_parameters(af, core, receiver):
    extras = {
        "cpParams": {"cpParameterSets": {"1": {"setId": "s", "periodicTime": 60}}},
        "npConfigParams": {"maximumLatency": 600},
        "lpiParams": {"lpi": {"locationPrivacyInd": "LOCATION_ALLOWED"}},
        "acsParams": {"acsInfo": {"acsUrl": "https://acs.test/"}},
        "ecsAddrParams": {
            "ecsServerAddr": {"ecsProviderId": "p", "ecsUriList": ["https://ecs.test/"]}
        },
        "dnnSnssaiParams": {"ladnServArea": {"civicAddresses": [BERLIN]}},
    }

    link = await create(
        af,
        pp.lan(
            **extras, sessionTypes=["IPV4"], notifUri=receiver.url, requestTestNotification=True
        ),
    )

    assert in_udm(core) == {
        **group(pduSessionTypes=["ETHERNET", "IPV4"]),
        **data(
            {
                "expectedUeBehaviourParameters": {"periodicTime": 60, **MINE},
                "lcsPrivacy": extras["lpiParams"] | MINE,
                **extras["acsParams"],
                "dnnSnssaiSpecificGroup": {**INTERNET_SLICE, "afReqServArea": tais(1, 2)},
            },
            DEPOT,
        ),
        "entries": {
            f"{DEPOT} fleet": {
                "communicationCharacteristics": {"maximumLatency": 600},
                "ecsAddrConfigInfo": extras["ecsAddrParams"],
            }
        },
    }
    assert await receiver.expect(1) == [{"subscription": link}]
    await af.delete(link)
    assert in_udm(core) == {}


async def test_a_groups_network_parameters_can_test_their_websocket(af):
    asking = {"websockNotifConfig": {"requestWebsocketUri": True}, "requestTestNotification": True}

    link = await create(af, pp.np(msisdn=None, externalGroupId="trucks@fleet.example", **asking))

    async with connected(af, link) as channel:
        assert await channel.take() == (1, {"subscription": link})


async def test_coverage_restriction(af, core, valkey):
    mode_b = {"ecModeBRestricted": True}
    wideband = [{"plmnId": ABROAD, "plmnEcrDataWb": mode_b}]
    both = {"ecModeARestricted": True, **mode_b}

    answer = await send(
        af, pp.ecr(restrictedPlmnIds=[HOME], ecrDataWbs=wideband, scsAsId="fleet", **PROVIDER)
    )

    assert answer.json == {
        "supportedFeatures": "1",
        "restrictedPlmnIds": [HOME],
        "ecrDataWbs": wideband,
    }
    infos = [
        {"plmnId": HOME, "ecRestrictionDataNb": True, "ecRestrictionDataWb": both},
        {"plmnId": ABROAD, "ecRestrictionDataNb": False, "ecRestrictionDataWb": mode_b},
    ]
    assert in_udm(core) == data({"ecRestriction": {"plmnEcInfos": infos, **MINE, **PROVIDED}})
    assert (await send(af, pp.ecr("query"))).json == answer.json | {
        "ecrDataWbs": [{"plmnId": HOME, "plmnEcrDataWb": both}, *wideband]
    }

    await send(af, pp.ecr(allowedPlmnIds=[ABROAD]))
    assert (await send(af, pp.ecr("query", supportedFeatures="0"))).json == {
        "supportedFeatures": "0",
        "allowedPlmnIds": [ABROAD],
    }

    assert (await send(af, pp.ecr(restrictedPlmnIds=[]))).status == 200
    assert (await send(af, pp.ecr("query"))).json["restrictedPlmnIds"] == []
    assert (in_udm(core), valkey.kinds_of_key(), valkey.client.keys("nef:title:*")) == (
        {},
        set(),
        [],
    )


async def test_a_network_named_without_wideband_data_keeps_its_restriction(af, core):
    await send(af, pp.ecr(restrictedPlmnIds=[HOME], ecrDataWbs=[{"plmnId": HOME}]))

    (info,) = core.data[SUPI]["ecRestriction"]["plmnEcInfos"]
    assert info["ecRestrictionDataWb"] == {"ecModeARestricted": True, "ecModeBRestricted": True}


async def test_an_empty_list_lifts_a_restriction_that_the_gateway_never_set(af, core):
    core.data[SUPI] = {"ecRestriction": {"plmnEcInfos": [{"plmnId": HOME}]}, "stnSr": "kept"}

    await send(af, pp.ecr(restrictedPlmnIds=[]))

    assert core.data == {SUPI: {"stnSr": "kept"}}


@pytest.mark.parametrize(
    ("request_", "agreed"),
    [
        (pp.ecs(suppFeat="FF"), "3"),
        (pp.lan("FF"), "3"),
        (pp.cp(supportedFeatures="FFF"), "77"),
        (pp.np(supportedFeatures="FF"), "7"),
        (pp.lpi(suppFeat="FF"), "1"),
        (pp.acs(suppFeat="FF"), "1"),
        (("grp", pp.grp()[1] | {"suppFeat": "FF"}), "0"),
        (pp.ecr("query", supportedFeatures="FF"), "1"),
    ],
)
async def test_only_features_that_work_are_agreed(af, request_, agreed):
    answer = (await send(af, request_)).json

    assert answer.get("suppFeat", answer.get("supportedFeatures")) == agreed
