"""The UDM's documents for one subscriber, composed from all of an AF's resources for it.

A resource's `core` is {"subscriber", "mtcProvider", "referenceId", "places"}. A place is an
attribute of `pp-data`, a part of the AF's `pp-data-store` entry, or the VN group.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from nef_gateway.spec import Json
from nef_gateway.spec.validity import instant

GROUP = "5gVnGroup"
ECS, CHARACTERISTICS = "ecsAddrConfigInfo", "communicationCharacteristics"
ENTRY = (ECS, CHARACTERISTICS)
CONFIRMED = "confirmed"  # in a `core` whose part of the entry has a validity time from the UDM

_ALL_IDS = ("afInstanceId", "referenceId", "mtcProviderInformation")
# The attributes of pp-data, and the ids that each one's type has.
PP_DATA = {
    "expectedUeBehaviourParameters": _ALL_IDS,
    "expectedUeBehaviourExtension": _ALL_IDS,
    "appSpecificExpectedUeBehaviour": _ALL_IDS[:2],
    "lcsPrivacy": _ALL_IDS,
    "ecRestriction": _ALL_IDS,
    "acsInfo": (),
    "dnnSnssaiSpecificGroup": (),
}

Members = Mapping[str, Json]


def title_of(place: str) -> str:
    """The value that a place holds. Two of them are forms of the same one."""
    return "expectedUeBehaviour" if place.startswith("expectedUeBehaviour") else place


def titles(cores: Iterable[Json]) -> set[str]:
    """What can have only one resource. ECS addresses add up, so they are not among them."""
    return {title_of(place) for core in cores for place in core["places"] if place != ECS}


def titles_of(places: Iterable[str]) -> set[str]:
    """Those that all AFs could write. Each has an entry of its own."""
    return {title_of(place) for place in places if place not in ENTRY}


def holder(members: Members, place: str) -> Json | None:
    return next((core for core in members.values() if place in core["places"]), None)


def value_at(members: Members, place: str, af: str) -> Json | None:
    """An attribute of pp-data, or the group, as the UDM takes it."""
    if (core := holder(members, place)) is None:
        return None
    return {**core["places"][place], **_ids(core, af, PP_DATA.get(place, _ALL_IDS))}


def without_the_groups(values: Json, members: Members) -> Json:
    """Only the values of resources other than the VN group's."""
    group = holder(members, GROUP)
    return {p: value for p, value in values.items() if value and holder(members, p) is not group}


def entry(members: Members, af: str, writer: str = "") -> Json | None:
    """The pp-data-store entry. It has one of each id, which are the `writer`'s."""
    cores = [members[name] for name in sorted(members, key=lambda name: name.partition("/")[2])]
    parts = [(place, core) for core in cores for place in ENTRY if place in core["places"]]
    if not parts:
        return None
    document: Json = {}
    until = []
    for place, core in parts:
        value = dict(core["places"][place])
        # Only a writer can be told of an earlier time, so no other's is put to the UDM anew.
        end = value.pop("validityTime", None)
        until.append(end if CONFIRMED in core or core is members.get(writer) else None)
        if place == CHARACTERISTICS:
            document[place] = value
        elif plmn := value.pop("plmn", None):
            document.setdefault("ecsAddrConfigInfoPerPlmn", {}).setdefault(plmn, []).append(value)
        elif ECS in document:
            document.setdefault("additionalEcsAddrConfigInfos", []).append(value)
        else:
            document[ECS] = value
        document |= _ids(core, af, _ALL_IDS[1:])
    if writer in members:
        document.pop("mtcProviderInformation", None)
        document |= _ids(members[writer], af, _ALL_IDS[1:])
    # The UDM would end all of it at this time. What ends sooner, the gateway takes out itself.
    if all(until):
        document["validityTime"] = max(until, key=instant)
    return document


def shrinking(members: Members, values: Json, af: str) -> list[str]:
    return [place for place, new in values.items() if shrinks(value_at(members, place, af), new)]


def shrinks(old: Any, new: Any) -> bool:
    """Whether merging `new` into `old` would leave something of the old behind."""
    return (
        isinstance(old, dict)
        and isinstance(new, dict)
        and any(name not in new or shrinks(value, new[name]) for name, value in old.items())
    )


def _ids(core: Json, af: str, names: Iterable[str]) -> Json:
    ids = dict(zip(_ALL_IDS, (af, core["referenceId"], core["mtcProvider"]), strict=True))
    return {name: ids[name] for name in names if ids[name] is not None}
