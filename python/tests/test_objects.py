"""Astropy's, pandas's and SymPy's objects, in and out."""

import astropy.units as u
import healpy
import numpy as np
import pandas
import pytest
import sympy
from astropy.coordinates import SkyCoord
from astropy.cosmology import FlatLambdaCDM
from astropy.table import MaskedColumn, QTable, Table

import pastcone
from pastcone import InputWarning, RequestError

RA, DEC, Z = [10.0, 200.0], [-20.0, 45.0], [0.1, 0.3]
ANGLES = np.radians(np.column_stack([90 - np.array(DEC), RA]))


def test_quantities_are_converted():
    model = pastcone.load("flrw", H0=70 * u.km / u.s / u.Mpc)
    rays = model.trace([60, 45] * u.deg, z=Z, columns=["theta", "d_L"])
    assert rays["theta"] == pytest.approx(np.pi / 3)
    assert rays["d_L"][0] == pytest.approx(FlatLambdaCDM(70, 0.3).luminosity_distance(Z).to_value("Gpc"), rel=1e-8)
    moving = model.trace([np.pi / 2, 0], chi=1 * u.pc, velocity=[370, 0, 0] * u.km / u.s, at=[13 * u.Gyr, 0, 0, 0])
    assert (moving["chi"].item(), moving["z"].item()) == pytest.approx((1e-9, -370 / 299792.458), rel=1e-3)


def test_a_bare_value_far_from_its_range_draws_a_warning():
    with pytest.warns(InputWarning, match="km/s/Mpc"):
        assert pastcone.load("flrw", H0=70).parameters["H0"] == 70
    with pytest.warns(InputWarning, match="u.deg"):
        pastcone.load("flrw").trace([1, 45], z=1)


def test_coordinates_are_taken_in_their_own_frame(void):
    places = SkyCoord(RA, DEC, unit="deg")
    assert void.trace(places, z=0.1)["d_A"] == pytest.approx(void.trace(ANGLES, z=0.1)["d_A"], rel=1e-9)
    # The same sky in another frame, for a model that is symmetric about e1.
    model, axis = pastcone.load("gbh_void"), SkyCoord(276, 29, unit="deg", frame="galactic")
    one, other = (model.trace(sky, z=0.1, orient=axis)["d_A"] for sky in (places, places.galactic))
    assert one == pytest.approx(other, rel=1e-8)


@pytest.mark.parametrize(
    "table",
    [
        Table({"name": ["a", "b"], "ra": RA, "dec": DEC, "z": Z}),
        QTable({"name": ["a", "b"], "RA": np.radians(RA) * u.rad, "Dec": DEC * u.deg, "redshift": Z}),
        QTable({"name": ["a", "b"], "place": SkyCoord(RA, DEC, unit="deg"), "z": Z}),
        pandas.DataFrame({"name": ["a", "b"], "ra": RA, "dec": DEC, "cz": np.multiply(Z, 299792.458)}),
        pandas.DataFrame({"name": ["a", "b"], "ra": RA, "dec": DEC, "z": Z}).set_index("name"),
    ],
)
def test_a_table_is_a_catalogue(void, table, capsys):
    rays = void.trace(table, columns="d_L")
    assert rays["d_L"] == pytest.approx(void.trace(ANGLES, z=Z, paired=True)["d_L"], rel=1e-8)
    assert [*rays["name"]] == ["a", "b"]
    assert "ra from" in capsys.readouterr().err


def test_a_tables_faults_are_told_in_pythons_words(void):
    table = Table({"ra": RA, "dec": DEC, "zHD": MaskedColumn(Z, mask=[False, True]), "zHEL": Z})
    with pytest.raises(RequestError, match=r'`use={"z": "NAME"}`'):
        void.catalogue(table)
    with pytest.raises(RequestError, match=r"index 1: .*`skip_missing=True`"):
        void.catalogue(table, use={"z": "zHD"})
    assert len(void.catalogue(table, use={"z": "zHD"}, skip_missing=True)) == 1


def test_a_sympy_matrix_is_a_model():
    t, x, y, z, n = sympy.symbols("t x y z n")
    square = sympy.Piecewise((t ** (2 * n), t > 0), (1, True))
    g = sympy.diag(-1, square, square, square)
    dust = pastcone.from_sympy(g, [t, x, y, z], parameters={n: sympy.Rational(2, 3)}, observer=[1, 0, 0, 0])
    assert dust.trace([1, 0], z=3)["d_A"] == pytest.approx(0.375, rel=1e-8)
    assert dust.replace(n=0.5).trace([1, 0], z=3)["d_A"] == pytest.approx(0.375, rel=1e-8)
    with pytest.raises(pastcone.MetricError, match="`n`"):
        pastcone.from_sympy(g, [t, x, y, z])


def test_a_data_frame_has_a_row_for_each_ray_and_stop(void):
    rays = void.trace(ANGLES, z=Z, columns=["z", "d_A"])
    frame = rays.to_pandas()
    assert (len(rays), frame.shape, frame.attrs["units"]["d_A"]) == (4, (4, 3), "Gpc")
    assert np.array_equal(frame["d_A"], rays["d_A"].ravel())
    with pytest.raises(TypeError, match="to_pandas"):
        pandas.DataFrame(rays)


def test_a_map_is_what_healpy_reads(kerr):
    sky = kerr.sky(4, chi=[5, 40], nested=True, columns="d_A", out="sky.fits")
    assert not sky.ok.all()
    for nest in (False, True):
        assert np.array_equal(sky.map("d_A", 1, nest=nest), healpy.read_map("sky.fits", hdu=2, nest=nest))


def test_a_column_that_follows_from_others_is_there(void):
    names = ["z", "theta", "d_L", "distance_modulus", "mu", "mu_uas", "mu_phi_uas", "z_dot_yr"]
    few, whole = (void.sky(1, z=Z, columns=columns) for columns in (["d_A", "mu_theta", "mu_phi", "z_dot"], names))
    for name in names:
        assert few[name] == pytest.approx(whole[name], rel=1e-12), name
