"""A model and a request as a function of the parameters, which `jax.grad`, `jax.jit` and `jax.vmap` accept.

    modulus = pastcone.jax.trace(model, ["Omega_m", "H0"], directions, z=z, paired=True, columns="distance_modulus")
    slope = jax.grad(lambda matter: modulus(Omega_m=matter, H0=0.23)["distance_modulus"].sum())(0.3)

The rays are traced by Pastcone, on the host, and their derivatives are those of `derivatives=`. There are no second
derivatives. What fails is NaN, since compiled code can raise nothing.
"""

import functools
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Floats
from ._errors import DataError, ObserverError, RequestError
from ._model import Model
from ._rays import Rays
from ._request import names

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("`pastcone.jax` needs JAX: install `pastcone[jax]`", name=error.name) from None

__all__ = ["Function", "sky", "trace"]


class Function(Protocol):
    """From the parameters, in order or by name and in the metric's own units, to an array for each result."""

    def __call__(self, *values: Any, **named: Any) -> dict[str, jax.Array]: ...


def trace(model: Model, parameters: str | Iterable[str], directions: ArrayLike, **options: Any) -> Function:
    """`model.trace(directions, **options)` as a function of some parameters."""
    return _function(model, parameters, lambda model, **more: model.trace(directions, **more), options)


def sky(model: Model, parameters: str | Iterable[str], nside: int, **options: Any) -> Function:
    """`model.sky(nside, **options)` as a function of some parameters."""
    return _function(model, parameters, lambda model, **more: model.sky(nside, **more), options)


def _function(
    model: Model, parameters: str | Iterable[str], command: Callable[..., Rays], options: dict[str, Any]
) -> Function:
    varied = names("parameters", parameters)
    if not varied:
        raise RequestError("name the parameters that the function is to take")
    for option in ("all_crossings", "derivatives", "out"):
        if options.get(option):
            raise RequestError(f"a function for JAX takes no `{option}`")
    if (data := options.pop("data", None)) is not None:
        model = model.replace(data=data)
    # One run checks the request while errors can still be raised, and gives the shapes.
    first = command(model, derivatives=varied, **options)
    results = list(dict.fromkeys(name.partition("_by_")[0] for name, _ in first.record["columns"] if "_by_" in name))
    shape = (len(results), *first.shape)

    def run(values: Floats, *, with_slopes: bool) -> Floats:
        """The results, with a last axis that holds the value and then any derivatives."""
        table = np.full((*shape, 1 + with_slopes * len(varied)), np.nan, values.dtype)
        if not np.isfinite(values).all():
            return table
        try:
            # Not `replace`, whose warnings are for what a person types, and not for where a sampler strays.
            changed = Model(model._native.set(list(zip(varied, np.asarray(values).tolist(), strict=True))))
            rays = command(changed, derivatives=varied if with_slopes else None, **options)
        except (ObserverError, DataError):
            return table
        table[..., 0] = [rays[name] for name in results]
        if with_slopes:
            table[..., 1:] = [rays.jacobian(name) for name in results]
        return table

    def call(values: jax.Array, *, with_slopes: bool) -> jax.Array:
        table = jax.ShapeDtypeStruct((*shape, 1 + with_slopes * len(varied)), values.dtype)
        work = functools.partial(run, with_slopes=with_slopes)
        return jax.pure_callback(work, table, values, vmap_method="sequential")

    @jax.custom_jvp
    def evaluate(values: jax.Array) -> jax.Array:
        return call(values, with_slopes=False)[..., 0]

    @evaluate.defjvp
    def _(primals: tuple[jax.Array], tangents: tuple[jax.Array]) -> tuple[jax.Array, jax.Array]:
        table = call(primals[0], with_slopes=True)
        value = table[..., 0]
        # A ray that failed is NaN already. A slope of zero lets `jnp.where` leave it out of a gradient.
        return value, jnp.where(jnp.isnan(value)[..., None], 0, table[..., 1:]) @ tangents[0]

    def function(*values: Any, **named: Any) -> dict[str, jax.Array]:
        if len(values) > len(varied) or named.keys() != set(varied[len(values) :]):
            raise TypeError(f"this function takes each of {', '.join(varied)} once, in order or by name")
        given = [jnp.asarray(value, float) for value in (*values, *map(named.get, varied[len(values) :]))]
        if any(value.ndim for value in given):
            raise TypeError("each parameter is one number: for many, use `jax.vmap`")
        return dict(zip(results, evaluate(jnp.stack(given)), strict=True))

    return function
