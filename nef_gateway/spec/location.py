"""Places: geographic shapes and civic addresses (TS 29.572), and areas of the network."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from marshmallow import ValidationError, fields

from nef_gateway.spec import Json
from nef_gateway.spec.common import Nid, PlmnId, Tai
from nef_gateway.spec.fields import (
    REQUIRED,
    Array,
    Constrained,
    Integer,
    Nested,
    Number,
    Object,
    Text,
)

# Metres. TS 23.032 clause 6.2 cannot encode more.
Uncertainty = partial(Number, 0, 1_810_000, required=True)
Altitude = partial(Number, -32767, 32767, required=True)
Confidence = partial(Integer, 0, 100)

CIVIC_ELEMENTS = (
    *("country", "A1", "A2", "A3", "A4", "A5", "A6", "PRD", "POD", "STS", "HNO", "HNS", "LMK"),
    *("LOC", "NAM", "PC", "BLD", "UNIT", "FLR", "ROOM", "PLC", "PCN", "POBOX", "ADDCODE", "SEAT"),
    *("RD", "RDSEC", "RDBR", "RDSUBBR", "PRM", "POM"),
)
CivicAddress = Object.from_dict(
    {name: Text() for name in (*CIVIC_ELEMENTS, "usageRules", "method", "providedBy")},
    name="CivicAddress",
)


class GeographicalCoordinates(Object):
    lon = Number(-180, 180, required=True)
    lat = Number(-90, 90, required=True)


class UncertaintyEllipse(Object):
    semiMajor = Uncertainty()
    semiMinor = Uncertainty()
    orientationMajor = Integer(0, 180, required=True)


class Polygon(Object):
    shape = Text(required=True)
    pointList = Array(Nested(GeographicalCoordinates), 3, 15, required=True)


class Point(Object):
    shape = Text(required=True)
    point = Nested(GeographicalCoordinates, required=True)


class PointUncertaintyCircle(Point):
    uncertainty = Uncertainty()


class PointUncertaintyEllipse(Point):
    uncertaintyEllipse = Nested(UncertaintyEllipse, required=True)
    confidence = Confidence(required=True)


class PointAltitude(Point):
    altitude = Altitude()


class PointAltitudeUncertainty(PointUncertaintyEllipse):
    altitude = Altitude()
    uncertaintyAltitude = Uncertainty()
    vConfidence = Confidence()


class EllipsoidArc(Point):
    innerRadius = Integer(0, 327675, required=True)
    uncertaintyRadius = Uncertainty()
    offsetAngle = Integer(0, 360, required=True)
    includedAngle = Integer(0, 360, required=True)
    confidence = Confidence(required=True)


SHAPES: dict[str, Object] = {
    "POINT": Point(),
    "POINT_UNCERTAINTY_CIRCLE": PointUncertaintyCircle(),
    "POINT_UNCERTAINTY_ELLIPSE": PointUncertaintyEllipse(),
    "POLYGON": Polygon(),
    "POINT_ALTITUDE": PointAltitude(),
    "POINT_ALTITUDE_UNCERTAINTY": PointAltitudeUncertainty(),
    "ELLIPSOID_ARC": EllipsoidArc(),
}


class GeographicArea(fields.Field[Json]):
    """One of the shapes, chosen by its `shape` attribute."""

    default_error_messages = Nested.default_error_messages

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Json:
        if not isinstance(value, dict):
            raise self.make_error("invalid")
        if "shape" not in value:
            raise ValidationError({"shape": [REQUIRED]})
        if not isinstance(value["shape"], str) or value["shape"] not in SHAPES:
            raise ValidationError({"shape": [f"must be one of {', '.join(SHAPES)}"]})
        loaded: Json = SHAPES[value["shape"]].load(value)
        return loaded


class GeographicalArea(Constrained):
    civicAddress = Nested(CivicAddress)
    shapes = GeographicArea()

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent)


_Hex = partial(Text, "[A-Fa-f0-9]+", "hexadecimal digits")


class _InNetwork(Object):
    plmnId = Nested(PlmnId, required=True)
    nid = Nid()


class Ecgi(_InNetwork):
    eutraCellId = Text("[A-Fa-f0-9]{7}", "7 hexadecimal digits", required=True)


class Ncgi(_InNetwork):
    nrCellId = Text("[A-Fa-f0-9]{9}", "9 hexadecimal digits", required=True)


class GNbId(Object):
    bitLength = Integer(22, 32, required=True)
    gNBValue = Text("[A-Fa-f0-9]{6,8}", "6 to 8 hexadecimal digits", required=True)


class GlobalRanNodeId(Constrained, _InNetwork):
    gNbId = Nested(GNbId)
    ngeNbId = Text("S?MacroNGeNB-[A-Fa-f0-9]{5}|LMacroNGeNB-[A-Fa-f0-9]{6}", "an ng-eNB id")
    eNbId = Text(
        "S?MacroeNB-[A-Fa-f0-9]{5}|LMacroeNB-[A-Fa-f0-9]{6}|HomeeNB-[A-Fa-f0-9]{7}", "an eNB id"
    )
    n3IwfId = _Hex()
    wagfId = _Hex()
    tngfId = _Hex()

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.exactly_one(sent, "gNbId", "ngeNbId", "eNbId", "n3IwfId", "wagfId", "tngfId")


class NetworkAreaInfo(Constrained):
    tais = Array(Nested(Tai))
    ecgis = Array(Nested(Ecgi))
    ncgis = Array(Nested(Ncgi))
    gRanNodeIds = Array(Nested(GlobalRanNodeId))

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent)
