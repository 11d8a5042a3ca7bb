"""Clients of all AFs, which compete for the same few documents in the UDM.

Each kind of resource carries a marker and a version, both numbers, to where the UDM keeps it.
"""

import asyncio
import itertools
import random
import re

from tests.drill.history import MARKER, Outcome, Subject
from tests.drill.stage import AFS, subscriber

_OS = "97a498e3-fc92-5c94-8986-0333d06e4e47"
_TARGETS = 4
_COLLECTIONS = {
    "ecs": "/3gpp-ecs-address-provision/v1/{}/configurations",  # these two share an entry
    "np": "/3gpp-network-parameter-configuration/v1/{}/configurations",
    "acs": "/3gpp-acs-pp/v1/{}/subscriptions",  # and these two have one holder among all AFs
    "lan": "/3gpp-5glan-pp/v1/{}/subscriptions",
}


def _body(subject, version):
    text = f"m{subject.marker}v{version}.test"
    match subject.service:
        case "ecs":
            server = {"ecsFqdnList": [text]}
            return {"suppFeat": "0", "tgtUe": {"gpsi": subject.gpsi}, "ecsServerAddr": server}
        case "np":
            values = {"maximumLatency": int(subject.marker), "maximumResponseTime": version}
            return {"supportedFeatures": "0", "msisdn": subject.gpsi[7:], **values}
        case "acs":
            return {"suppFeat": "0", "gpsi": subject.gpsi, "acsInfo": {"acsUrl": f"http://{text}"}}
    group = {
        "exterGroupId": f"{subject.gpsi}@lan.test",
        "gpsis": {"1": subject.gpsi},
        "dnn": "plain",
        "snssai": {"sst": 1},
        "sessionType": "IPV4",
        "appDesps": {_OS: {"osId": _OS, "appIds": {"1": text}}},
    }
    return {"suppFeat": "0", "5gLanParams": group}


def _carried(document):
    """Each marker in a resource or one of the UDM's documents, with its version."""
    found = re.findall(r"m(\d+)v(\d+)\.test", str(document))
    values = document.get("communicationCharacteristics", document)
    if "maximumLatency" in values:
        found.append((values["maximumLatency"], values["maximumResponseTime"]))
    return [{MARKER: str(marker), "version": int(version) or None} for marker, version in found]


class UdmLoad:
    def __init__(self, client, seed):
        self.subjects = {}
        self._client = client
        self._seed = seed
        self._numbers = itertools.count(1)

    async def run(self, finished):
        async def client(af, number):
            chance, own = random.Random(f"{self._seed} {af} {number}"), []
            while not finished():
                own[:] = [subject for subject in own if not subject.retired]
                step = chance.choice([self._create, self._replace, self._delete])
                await self._client.count_and_think(chance, await step(chance, af, own))

        await asyncio.gather(*(client(af, number) for af in AFS for number in range(2)))

    async def observe(self):
        """What the APIs list, and what the UDM holds under which key."""
        resources = []
        for af, kind in itertools.product(AFS, _COLLECTIONS):
            if (listed := await self._list(random, af, kind)) is None:
                return None
            resources += listed
        url = f"{self._client.stage.core}/sandbox/v1/state"
        _, state, _ = await self._client.send("GET", url)
        return resources, [
            each | {"key": key}
            for name in ("ppData", "ppDataStore", "vnGroups")
            for key, document in state[name].items()
            for each in _carried(document)
        ]

    async def _list(self, chance, af, kind):
        outcome, listed, _ = await self._client.api(
            chance, af, "GET", _COLLECTIONS[kind].format(af)
        )
        if outcome is not Outcome.DONE:
            return None
        return [each | {"self": item["self"]} for item in listed for each in _carried(item)]

    async def _create(self, chance, af, own):
        kind, marker = chance.choice(list(_COLLECTIONS)), str(next(self._numbers))
        subject = Subject(af, marker, *subscriber(chance.randrange(_TARGETS)), kind)
        self.subjects[marker] = subject
        subject.created, answer, _ = await self._client.api(
            chance, af, "POST", _COLLECTIONS[kind].format(af), _body(subject, 0)
        )
        if subject.created is Outcome.DONE:
            subject.link = answer["self"]
            own.append(subject)
        return subject.created

    async def _replace(self, chance, af, own):
        if not own:
            return None
        subject, version = chance.choice(own), next(self._numbers)
        body = _body(subject, version)
        outcome, _, _ = await self._client.api(chance, af, "PUT", subject.link, body)
        subject.updates["version"].append((version, outcome))
        return outcome

    async def _delete(self, chance, af, _own):
        """From the list, or a create that was never answered would hold its value for good."""
        if not (listed := await self._list(chance, af, chance.choice(list(_COLLECTIONS)))):
            return None
        resource = chance.choice(listed)
        subject = self.subjects[resource[MARKER]]
        subject.retired = True
        subject.deletes.append((await self._client.api(chance, af, "DELETE", resource["self"]))[0])
        return subject.deletes[-1]
