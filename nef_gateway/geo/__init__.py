"""From places on Earth to the operator's tracking areas."""

from pathlib import Path

from nef_gateway.geo.tracking_areas import TrackingAreas


def load_map(path: Path | None) -> TrackingAreas:
    if path is None:
        return TrackingAreas()
    from nef_gateway.geo import geojson  # its libraries take 30 MB, so only a map pays for them

    return geojson.load(path)
