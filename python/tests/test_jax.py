"""Models as functions for JAX. `docs/jax.md` draws a chain with NUTS."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import pastcone

jax.config.update("jax_enable_x64", True)


@pytest.fixture(scope="module")
def flrw():
    options = {"z": [0.5, 4], "columns": ["theta", "d_L", "z_dot", "status"]}
    return pastcone.jax.trace(pastcone.load("flrw"), "H0,Omega_m", [1, 0], **options)


def drift(H0, Omega_m):
    z = jnp.array([[0.5, 4]])
    return H0 * (1 + z - jnp.sqrt(Omega_m * (1 + z) ** 3 + 1 - Omega_m))


@pytest.mark.parametrize("transform", [lambda f: f, jax.jit, jax.jacfwd, lambda f: jax.jit(jax.jacrev(f))])
def test_a_transform_gives_what_it_does_for_the_closed_form(flrw, transform):
    got, want = (transform(f)(jnp.array([0.23, 0.3])) for f in (lambda x: flrw(*x)["z_dot"], lambda x: drift(*x)))
    np.testing.assert_allclose(got, want, rtol=1e-6)


def test_parameters_go_by_name_and_are_mapped_over(flrw):
    assert flrw(Omega_m=1, H0=0.2).keys() == {"d_L", "z_dot"}
    matters = jnp.array([0.0, 0.3, 1.0])
    got = jax.vmap(jax.grad(lambda matter: flrw(0.2, Omega_m=matter)["z_dot"].sum()))(matters)
    np.testing.assert_allclose(got, jax.vmap(jax.grad(lambda matter: drift(0.2, matter).sum()))(matters), rtol=1e-6)


def test_what_fails_is_nan_and_can_be_left_out_of_a_gradient(flrw):
    assert np.isnan(jax.jit(flrw)(0.2, 1.5)["d_L"]).all() and np.isnan(flrw(np.nan, 0.3)["d_L"]).all()
    sphere = pastcone.load_str("extends minkowski\nparameter wall = 2")
    half = pastcone.jax.sky(sphere, ["wall"], 1, until="z = wall", columns="chi", max_chi=100)
    value, slope = jax.value_and_grad(lambda wall: jnp.nansum(half(wall)["chi"]))(2.0)
    np.testing.assert_allclose([value, slope], [12, 6], rtol=1e-6)


def test_a_wrong_use_raises(flrw):
    with pytest.raises(pastcone.RequestError, match="unknown parameter"):
        pastcone.jax.trace(pastcone.load("flrw"), ["depth"], [1, 0], z=1)
    with pytest.raises(TypeError, match="each of H0, Omega_m once"):
        flrw(0.2, H0=0.3)
    with pytest.raises(ValueError, match="JVP"):
        jax.hessian(lambda H0: flrw(H0, 0.3)["d_L"].sum())(0.2)
