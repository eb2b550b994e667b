"""FLRW against astropy.cosmology."""

import astropy.units as u
import numpy as np
import pytest
from astropy import cosmology
from astropy.constants import c
from numpy.testing import assert_allclose

import pastcone

Z = np.array([0.01, 0.1, 0.5, 1, 2, 5, 10])
UNIVERSES = {
    "flat": ("flrw", cosmology.FlatLambdaCDM(70, 0.3)),
    "open": ("flrw_w0wa", cosmology.LambdaCDM(70, 0.3, 0.5)),
    "closed": ("flrw_w0wa", cosmology.LambdaCDM(70, 0.4, 0.8)),
    "w0-wa": ("flrw_w0wa", cosmology.Flatw0waCDM(67, 0.32, w0=-0.75, wa=-0.9)),
    "curved w0-wa with radiation": (
        "flrw_w0wa",
        cosmology.w0waCDM(72, 0.28, 0.68, w0=-1.1, wa=0.3, Tcmb0=2.7255, m_nu=0 * u.eV),
    ),
}


@pytest.mark.parametrize(("metric", "universe"), UNIVERSES.values(), ids=UNIVERSES)
def test_observables(metric, universe):
    model = pastcone.load(metric, H0=(universe.H0 / c).to_value(1 / u.Gpc), Omega_m=universe.Om0)
    if metric == "flrw_w0wa":
        model = model.replace(
            Omega_k=universe.Ok0,
            Omega_r=universe.Ogamma0 + universe.Onu0,
            w0=getattr(universe, "w0", -1),
            wa=getattr(universe, "wa", 0),
        )
    # Away from the origin, the coordinates of a curved universe hide its symmetry.
    at = model.observer + np.array([0, 1, -0.5, 2])
    table = model.trace([1.1, 0.4], z=Z, at=at, columns="default,mu,z_dot_yr,distance_modulus").to_table()

    def agrees(column, expected, **bounds):
        assert_allclose(table[column].quantity.to_value(expected.unit), expected.value, **bounds, err_msg=column)

    agrees("d_A", universe.angular_diameter_distance(Z), rtol=1e-8)
    agrees("d_L", universe.luminosity_distance(Z), rtol=1e-8)
    agrees("distance_modulus", universe.distmod(Z), rtol=0, atol=1e-7)
    agrees("z_dot_yr", (1 + Z) * universe.H0 - universe.H(Z), rtol=1e-8, atol=1e-8 * universe.H0.value)
    density = 3 * (universe.H0 / c) ** 2 * universe.Om0 / (8 * np.pi)
    counts = (density * universe.differential_comoving_volume(Z)).to_value(u.Gpc / u.sr)
    assert_allclose(table["n_hat"], counts, rtol=1e-8)
    assert_allclose(at[0] - table["x0"], universe.lookback_distance(Z).to_value(u.Gpc), rtol=1e-8)
    assert_allclose(table["mu"], 0, atol=1e-8)
    assert_allclose(table["axis_ratio"], 1, rtol=1e-8)
