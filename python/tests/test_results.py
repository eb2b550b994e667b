"""Tables, plots and display."""

import subprocess
import sys
from xml.etree import ElementTree

import astropy.units as u
import healpy
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.table import Table
from matplotlib.quiver import Quiver
from numpy.testing import assert_allclose, assert_array_equal

import pastcone


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_a_table_has_the_rows_of_the_csv_file_and_units(void):
    sky = void.sky(2, z=[0.1, 0.5], shard=(2, 3), columns="z,d_A,mu_uas,status", out="sky.csv")
    table, written = sky.to_table(), Table.read("sky.csv")
    assert table.colnames == written.colnames == [*sky]
    for name in sky:
        assert_array_equal(table[name], written[name])
    assert [table[name].unit for name in ("z", "d_A", "mu_uas")] == [None, u.Gpc, u.uas / u.yr]
    assert table["d_A"].description == "area distance"
    table.write("table.fits")
    assert Table.read("table.fits")["mu_uas"].unit == u.uas / u.yr


@pytest.mark.parametrize(("nside", "nested"), [(1, False), (3, False), (16, False), (16, True)])
def test_a_map_is_drawn_where_healpy_has_its_pixels(nside, nested):
    ax = pastcone.load("flrw").sky(nside, z=0.1, nested=nested, columns="z").plot("pixel")
    [mesh] = ax.collections
    corners = np.asarray(mesh.get_coordinates())
    x, y = np.moveaxis((corners[1:, 1:] + corners[:-1, :-1]) / 2, -1, 0)
    assert_array_equal(mesh.get_array(), healpy.ang2pix(nside, np.pi / 2 - y, -x, nest=nested))


def test_a_map_is_labelled_and_leaves_failed_pixels_out(void, kerr):
    ax = void.sky(2, z=[0.1, 0.5]).plot(stop=1)
    assert (ax.get_title(), ax.figure.axes[1].get_xlabel()) == ("szekeres_void, z = 0.5", "d_A [Gpc]")
    sky = kerr.sky(8, chi=40)
    ax = sky.plot(2 * sky["z"], label="twice z")
    ax.figure.savefig("sky.png")
    image = ax.collections[0].get_array()
    assert image.mask.any()
    assert image.max() == 2 * np.nanmax(sky["z"])


def test_a_uniform_map_has_one_colour_and_a_faint_signal_has_many():
    def colours(**options):
        [mesh] = pastcone.load("flrw").sky(4, z=1, columns="d_A", **options).plot().collections
        return len(np.unique(mesh.to_rgba(mesh.get_array())[..., 1]))

    assert colours() == 1
    assert colours(velocity=[1e-6, 0, 0]) > 20


def test_arrows_follow_the_motion():
    # Acceleration toward e1 draws every image toward e1, which is the middle of the map.
    sky = pastcone.load("minkowski").sky(16, chi=1, acceleration=[0.01, 0, 0], columns="mu,mu_theta,mu_phi")
    [arrows] = (item for item in sky.plot("mu").collections if isinstance(item, Quiver))
    near = np.abs(arrows.X) < 1.4
    assert (arrows.U * arrows.X + arrows.V * arrows.Y < 0)[near].all()


def test_curves_are_drawn_in_order_of_their_stops(void):
    rays = void.trace([[1, 0], [2, 0]], z=[0.3, 0.1, 0.2], columns="z_dot")
    ax = rays.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("z", "z_dot [Gpc⁻¹]")
    for line, values in zip(ax.lines, rays["z_dot"], strict=True):
        assert_array_equal(line.get_data(), [[0.1, 0.2, 0.3], values[[1, 2, 0]]])


def test_a_track_is_drawn_on_the_sky_or_against_time(void):
    track = void.track([1.1, 0.4], z=0.3, duration=1, samples=3)
    assert_allclose(track.plot().lines[0].get_data(), np.degrees([track["phi"], track["theta"]]))
    assert_array_equal(track.plot("z").lines[0].get_data(), [[0, 0.5, 1], track["z"]])


def test_what_cannot_be_drawn_is_refused(void):
    sky = void.sky(1, z=0.1)
    for call, words in [
        (lambda: sky.plot("status"), "words"),
        (lambda: sky.plot(stop=1), "index"),
        (lambda: sky.plot(stop=0.1), "index"),
        (lambda: sky.plot([1, 2]), "shape"),
        (lambda: void.sky(1, z=0.1, shard=(1, 2)).plot(), "shard"),
    ]:
        with pytest.raises(pastcone.RequestError, match=words):
            call()


def test_display(kerr):
    assert repr(kerr) == "<Model kerr(t, r, theta, phi): M = 1, a = 0.5>"
    sky = kerr.sky(8, chi=40, columns="theta,d_A")
    assert "nside 8 RING, shape (768, 1)" in repr(sky)
    assert "domain (beyond the horizon)" in repr(sky)
    page = ElementTree.fromstring(f"<div>{sky._repr_html_()}</div>")
    names, units, first, *rest = ([cell.text for cell in row] for row in page.iter("tr"))
    assert (names, units) == (["pixel", "theta", "d_A", "status"], [None, "rad", None, None])
    assert first == ["0", f"{sky['theta'][0, 0]:.6g}", f"{sky['d_A'][0, 0]:.6g}", "ok"]
    assert (len(rest), page[-1].text) == (7, "and 760 more rows")


def test_a_files_own_words_are_escaped_in_a_notebook():
    model = pastcone.load_str('extends minkowski\nrequire t > -1, "<b>early</b>"')
    assert "&lt;b&gt;early" in model.trace([1, 0], chi=2)._repr_html_()


def test_the_extras_are_optional():
    script = """
import sys
sys.modules.update(dict.fromkeys(["astropy", "matplotlib", "dask", "distributed", "healpy", "scipy"]))
import pastcone
sky = pastcone.load("flrw").sky(1, z=1, out="sky.fits")
print(len(sky._repr_html_()) > 0, sky.ok.all())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "True True\n", done.stderr
