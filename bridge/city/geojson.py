"""RSUs as GeoJSON points, to and from QGIS."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge import limits
from bridge.errors import InputError
from bridge.files.atomic import write_text
from bridge.files.columns import plain_name
from bridge.files.features import read_features, to_degrees
from bridge.files.schemas import POSITION


def write_points(frame: pd.DataFrame, path: Path) -> None:
    """Write a table with lon and lat as points. Its other columns become properties."""
    if "lon" not in frame or "lat" not in frame:
        raise InputError(
            f"{path}: GeoJSON needs lon and lat, and this network has no projection; write CSV"
        )
    table = frame.replace([np.inf, -np.inf], np.nan)
    features = []
    for row in table.astype(object).where(table.notna(), None).to_dict("records"):
        point = {"type": "Point", "coordinates": [row.pop("lon"), row.pop("lat")]}
        feature = {"type": "Feature", "geometry": point, "properties": row}
        features.append(json.dumps(feature, ensure_ascii=False))
    write_text(
        path, '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
    )


def read_points(path: Path) -> list[dict[str, Any]]:
    """Return each feature's properties, with lon and lat from its point.

    Properties that state a position are dropped: moving a point in QGIS leaves them stale.
    """
    features, crs = read_features(path)
    limits.check(len(features), limits.RSUS, f"{path}: RSUs")
    keys = {key for feature in features for key in feature["properties"]}
    stale = {key for key in keys if any(column.is_named_by(key) for column in POSITION)}
    records = [_record(feature, stale, f"{path}, row {n}") for n, feature in enumerate(features, 1)]
    if records and crs:
        _to_degrees(records, crs, path)
    return records


def _record(feature: Any, stale: set[str], place: str) -> dict[str, Any]:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [lon, lat, *_]}}:
            pass
        case {"geometry": {"type": "MultiPoint", "coordinates": [[lon, lat, *_]]}}:
            pass
        case _:
            raise InputError(f"{place}: the feature's geometry is not one point")
    properties = feature["properties"].items()
    record = {key: value for key, value in properties if value is not None and key not in stale}
    if "id" in feature and not {"id", "name"} & set(map(plain_name, record)):
        record["id"] = feature["id"]
    return {**record, "lon": lon, "lat": lat}


def _to_degrees(records: list[dict[str, Any]], crs: Any, path: Path) -> None:
    transformer = to_degrees(crs, path)
    for number, record in enumerate(records, 1):
        try:
            east, north = float(record["lon"]), float(record["lat"])
        except (TypeError, ValueError):
            raise InputError(f"{path}, row {number}: its coordinates are not numbers") from None
        record["lon"], record["lat"] = transformer.transform(east, north)
