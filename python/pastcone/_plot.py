"""Results on matplotlib's axes."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike, NDArray

from . import _arguments as arguments
from . import _native
from ._arguments import Floats
from ._display import unit_label
from ._errors import RequestError
from ._result import Result


def _label(rays: Result, column: str) -> str:
    unit = rays.units.get(column)
    return f"{column} [{unit_label(unit)}]" if unit else column


def _default_column(rays: Result) -> str:
    given = {"pixel"} | {name for name, _, is_given in _native.columns() if is_given}
    results = [name for name in rays.columns if name not in given and name not in rays._inputs]
    return "d_A" if "d_A" in results else (results or rays.columns)[0]


def _is_track(rays: Result) -> bool:
    return "tau" in rays.columns and bool(np.any(rays["tau"] != 0))


def _pixels(rays: Result, x: Floats, y: Floats) -> NDArray[np.uint64]:
    """The pixel at each point of Mollweide axes.

    The sky is seen from inside, as astronomers draw it: phi is 0 in the middle, and grows to the left.
    """
    grid, angles = rays.record["sky"], np.stack([np.mod(-x, 2 * np.pi), y], axis=-1)
    return _native.pixels_at((grid["nside"], grid["nested"]), angles.ravel()).reshape(x.shape)


def _limits(values: Floats) -> dict[str, float]:
    """A wide scale for a map that is constant to within the tolerance, whose noise would look like structure."""
    finite = values[np.isfinite(values)]
    if finite.size == 0 or np.ptp(finite) >= 100 * _native.TOLERANCE * abs(finite[0]):
        return {}
    # Uneven margins keep the value off the border between two colours.
    return {"vmin": finite[0] - 0.01 * abs(finite[0]), "vmax": finite[0] + 0.011 * abs(finite[0])}


def _map(rays: Result, values: Floats, stop: int, label: str, ax: Axes | None, style: dict[str, Any]) -> Axes:
    record = rays.record
    stops = record["stops"]["values"]
    if record["shard"] is not None:
        raise RequestError("a shard cannot be drawn: it is only a part of the sky")
    if not (isinstance(stop, int | np.integer) and -len(stops) <= stop < len(stops)):
        raise RequestError(f"`stop` is the index of one of the {len(stops)} stops, not {stop}")
    if ax is None:
        ax = plt.figure(figsize=(7, 4.6), layout="constrained").add_subplot(projection="mollweide")
    x, y = np.linspace(-np.pi, np.pi, 721), np.linspace(-np.pi / 2, np.pi / 2, 361)
    image = values[:, stop][_pixels(rays, *np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2))]
    colours = mpl.colormaps.get_cmap(style.pop("cmap", None)).with_extremes(bad="0.75")
    limits = {} if style.keys() & {"vmin", "vmax", "norm", "clim"} else _limits(values[:, stop])
    mesh = ax.pcolormesh(x, y, image, **{"cmap": colours, "rasterized": True, **limits, **style})
    ax.figure.colorbar(mesh, ax=ax, orientation="horizontal", shrink=0.7, pad=0.05, label=label)
    longitudes, latitudes, halo = range(-120, 121, 60), range(-60, 61, 30), [withStroke(linewidth=2, foreground="w")]
    ax.set_xticks(np.radians(longitudes), [f"{-angle % 360}°" for angle in longitudes], path_effects=halo)
    ax.set_yticks(np.radians(latitudes), [f"{angle}°".replace("-", "\N{MINUS SIGN}") for angle in latitudes])
    ax.grid(color="w", alpha=0.4, linewidth=0.5)
    where = record.get("until") or f"{record['stops']['column']} = {stops[stop]:g}"
    ax.set_title(f"{record['metric']}, {where}")
    return ax


def _arrows(rays: Result, column: str, stop: int, ax: Axes) -> None:
    """Draws the proper motion over its size, if its components are there."""
    names = [column.replace("mu", f"mu_{angle}") for angle in ("theta", "phi")]
    if not set(names) <= set(rays.columns):
        return
    # Rings of arrows, about evenly spaced on the sphere, and clear of the labels on the equator.
    rings = [(y, round(22 * np.cos(y))) for y in np.radians([-66, -48, -31, -14, 14, 31, 48, 66])]
    x, y = np.array([(np.pi * ((2 * at + 1) / count - 1), y) for y, count in rings for at in range(count)]).T
    south, east = (rays[name][:, stop][_pixels(rays, x, y)] for name in names)
    size = np.hypot(south, east)
    if not (shown := size > 0).any():
        return
    # An arrow points along the motion as it is projected, and its length goes with the true size.
    along = np.array([-east / np.cos(y), -south])[:, shown]
    u, v = along / np.hypot(*along) * size[shown] / size[shown].max()
    shape: dict[str, Any] = {"scale": 24, "width": 0.004, "color": "w", "edgecolor": "k", "linewidth": 0.3}
    ax.quiver(x[shown], y[shown], u, v, angles="xy", pivot="middle", **shape)


def _path(rays: Result, ax: Axes, style: dict[str, Any]) -> Axes:
    """The image's path, with the sky's handedness as on a map, and a ring where it starts."""
    phi, theta = np.degrees(rays["phi"]), np.degrees(rays["theta"])
    (line,) = ax.plot(phi, theta, **{"marker": ".", **style})
    ax.plot(phi[0], theta[0], "o", color=line.get_color(), fillstyle="none", markersize=10)
    ax.set(xlabel="phi [deg]", ylabel="theta [deg]")
    ax.xaxis.set_inverted(True)
    ax.yaxis.set_inverted(True)
    return ax


def _curves(rays: Result, values: Floats, label: str, ax: Axes | None, style: dict[str, Any]) -> Axes:
    stops = rays.record["stops"]
    across = "tau" if _is_track(rays) else stops["column"].replace("surface", "chi")
    is_regular = rays.origins is None and values.ndim <= 2
    if across in rays.columns:
        x = rays[across]
    elif across == stops["column"] and values.shape[-1] == len(stops["values"]) and is_regular:
        x = np.broadcast_to(stops["values"], values.shape)
    else:
        raise RequestError(f"to draw these rays, ask for the column `{across}` too")
    ax = ax or plt.figure(layout="constrained").add_subplot()
    # Only the points of one ray, or of one track, are joined.
    if across == "tau" or (values.ndim > 1 and values.shape[-1] > 1):
        x, values = x.reshape(-1, x.shape[-1]), values.reshape(-1, x.shape[-1])
        order = np.argsort(x)
        ax.plot(np.take_along_axis(x, order, 1).T, np.take_along_axis(values, order, 1).T, **style)
    else:
        ax.plot(x.ravel(), values.ravel(), **{"linestyle": "none", "marker": ".", **style})
    ax.set(xlabel=_label(rays, across), ylabel=label)
    return ax


def plot(
    rays: Result, what: str | ArrayLike | None, stop: int, label: str | None, ax: Axes | None, style: dict[str, Any]
) -> Axes:
    if what is None and _is_track(rays) and {"theta", "phi"} <= set(rays.columns):
        return _path(rays, ax or plt.figure(layout="constrained").add_subplot(), style)
    what = _default_column(rays) if what is None else what
    column = what if isinstance(what, str) else ""
    if column == "status":
        raise RequestError("`status` holds words, and cannot be drawn")
    values = rays[what] if isinstance(what, str) else arguments.array("column", what)
    if values.shape != rays.shape:
        raise RequestError(f"values of shape {values.shape} do not belong to rays of shape {rays.shape}")
    label = _label(rays, column) if label is None else label
    if "pixel" not in rays.columns:
        return _curves(rays, values, label, ax, style)
    ax = _map(rays, values, stop, label, ax, style)
    if column in ("mu", "mu_uas"):
        _arrows(rays, column, stop, ax)
    return ax
