"""A result's request, run again."""

from typing import Any

import numpy as np

from . import _pickling
from ._errors import RequestError
from ._model import Model
from ._rays import Rays
from ._units import Quantity


def _model(scene: dict[str, Any]) -> Model:
    values = [(name, value) for name, value in scene["parameters"] if value is not None]
    return Model(_pickling.compiled(scene).set(values))


def _options(record: dict[str, Any]) -> dict[str, Any]:
    options = {name: record[name] for name in ("at", "velocity", "acceleration", "max_chi")}
    options |= {"tol": record["tolerance"], "columns": [name for name, _ in record["columns"]]}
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
    model, options = _model(record), _options(record)
    if record.get("find"):
        return model.find(**record["find"] | options | changes)
    if record["stops"]["values"] and changes.keys().isdisjoint(["z", "chi", "time"]):
        options[record["stops"]["column"].replace("x0", "time")] = record["stops"]["values"]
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
