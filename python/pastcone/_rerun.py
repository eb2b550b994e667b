"""A result's request, run again."""

from typing import Any

import numpy as np

from . import _data, _native, _pickling
from ._errors import DataError, RequestError
from ._model import Model
from ._rays import Rays
from ._units import Quantity


def _with_data(metric: _native.Model, scene: dict[str, Any], changes: _data.Data) -> _native.Model:
    """The metric with the data of the record, which must still be at their paths, or else with others."""
    recorded = {entry["name"]: entry for entry in scene.get("data", []) if entry["name"] not in changes}
    files = {name: _native.Data.stored(it["path"], it["checksum"]) for name, it in recorded.items() if it["path"]}
    in_memory = ", ".join(f"`{name}`" for name in recorded if name not in files)
    advice = f"the data for {in_memory} were not read from files: give them again, with `data=`"
    try:
        model = _data.read(metric, files | dict(changes), coarsen=scene.get("coarse", False))
    except DataError as error:
        raise DataError(f"{error}; {advice}" if in_memory else str(error)) from None
    if any(name in recorded and recorded[name]["checksum"] != checksum for name, _, _, checksum in model.data()):
        raise DataError(advice)
    return model


def _model(scene: dict[str, Any], data: _data.Data | None = None) -> Model:
    defaults = scene.get("derivatives", {}).get("defaults", [])
    values = [(name, value) for name, value in scene["parameters"] if value is not None and name not in defaults]
    return Model(_with_data(_pickling.compiled(scene).set(values), scene, data or {}))


def _options(record: dict[str, Any]) -> dict[str, Any]:
    options = {name: record[name] for name in ("at", "velocity", "acceleration", "max_chi")}
    options |= {"tol": record["tolerance"], "columns": [name for name, _ in record["columns"] if "_by_" not in name]}
    if derivatives := record.get("derivatives"):
        options |= {"derivatives": derivatives["by"], "at": None if derivatives["default_observer"] else record["at"]}
    if record["orient"] is not None:
        options["orient"] = Quantity(record["orient"], "rad")
    if record["reference"] is not None:
        options |= {"reference": _model(record["reference"]), "reference_at": record["reference"]["at"]}
    return options


def _directions(rays: Rays) -> Any:
    """The directions in the record, or in the columns of an early file."""
    if (listed := rays.record.get("directions")) is not None:
        return np.reshape(listed, (-1, 2))
    if len(rays.shape) != 2 or not {"theta", "phi"} <= set(rays.columns):
        raise RequestError("this early file does not say which rays it holds: trace them by hand, from its `record`")
    return np.column_stack([rays["theta"][:, 0], rays["phi"][:, 0]])


def rerun(rays: Rays, **changes: Any) -> Rays:
    """Traces a result again from its record alone, with any options changed, as in `rerun(read(path), tol=1e-12)`."""
    record = rays.record
    model, options = _model(record, changes.pop("data", None)), _options(record)
    if record.get("find"):
        return model.find(**record["find"] | options | changes)
    if record["stops"]["values"] and changes.keys().isdisjoint(["z", "chi", "time", "until"]):
        stops = {record["stops"]["column"].replace("x0", "time"): record["stops"]["values"]}
        options |= {"until": record["until"]} if "until" in record else stops
    if record["sky"]:
        return model.sky(**record["sky"] | {"shard": record["shard"]} | options | changes)
    if record.get("track"):
        return model.track(**record["track"] | options | changes)
    options |= {"all_crossings": bool(record.get("all_crossings")), "path": record.get("path")}
    if catalogue := record.get("catalogue"):
        options |= {"file": catalogue["file"], "use": dict(catalogue["use"]), "skip_missing": catalogue["skip_missing"]}
        return model.catalogue(**options | changes)
    options["paired"] = bool(record.get("paired"))
    return model.trace(_directions(rays), **options | changes)
