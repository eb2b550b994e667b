"""The command's FITS files, in the readers that astronomers use. Warnings are errors in every test."""

import json

import astropy.units as u
import healpy
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from numpy.testing import assert_allclose, assert_array_equal
from support import run

import pastcone


def test_healpy_reads_each_stop(void):
    run("sky szekeres_void --nside 8 --z 0.5,0.1,1 --out sky.fits")
    expected = void.sky(8, z=[0.5, 0.1, 1])
    assert_array_equal(healpy.read_map("sky.fits", field=["d_A"]), expected["d_A"][:, 0])
    for stop, z in enumerate([0.5, 0.1, 1]):
        maps, header = healpy.read_map("sky.fits", field=["d_A", "z_dot"], hdu=stop + 1, h=True)
        assert_array_equal(maps, [expected["d_A"][:, stop], expected["z_dot"][:, stop]])
        assert {"ORDERING": "RING", "NSIDE": 8, "STOPTYPE": "z", "STOP": z}.items() <= dict(header).items()


@pytest.mark.parametrize(("nside", "nested"), [(1, False), (3, False), (16, False), (1, True), (16, True)])
def test_pixel_centres_are_healpys(nside, nested):
    run(f"sky flrw --nside {nside} --z 0.1 --columns theta,phi --out sky.fits {'--nested' * nested}")
    centres = healpy.read_map("sky.fits", field=["theta", "phi"], nest=None)
    assert_allclose(centres, healpy.pix2ang(nside, np.arange(12 * nside**2), nest=nested), rtol=0, atol=1e-14)


def test_a_nested_map_is_the_ring_map_reordered():
    run("sky szekeres_void --nside 4 --z 0.5 --out ring.fits")
    run("sky szekeres_void --nside 4 --z 0.5 --out nested.fits --nested")
    assert fits.getval("nested.fits", "ORDERING", 1) == "NESTED"
    assert_array_equal(healpy.read_map("nested.fits", field=["d_A"]), healpy.read_map("ring.fits", field=["d_A"]))


def test_failed_pixels_are_unseen(kerr):
    run("sky kerr --set a=0.5 --nside 8 --chi 40 --out sky.fits")
    expected = kerr.sky(8, chi=40)
    assert 0 < expected.ok.sum() < 768
    distances, codes = healpy.read_map("sky.fits", field=["d_A", "status"])
    assert_array_equal(distances == healpy.UNSEEN, ~expected.ok[:, 0])
    header = fits.getheader("sky.fits", 1)
    assert [header[f"STATUS{code:.0f}"] for code in codes] == expected["status"][:, 0].tolist()


def test_shards_read_as_partial_maps_and_merge_to_the_whole(void):
    for index in (1, 2, 3):
        run(f"sky szekeres_void --nside 4 --z 0.1,0.5 --columns d_A --shard {index}/3 --out part{index}.fits")
    run("merge part3.fits part1.fits part2.fits --out sky.fits")
    expected = void.sky(4, z=[0.1, 0.5], columns="d_A")["d_A"]
    assert_array_equal([healpy.read_map("sky.fits", field=["d_A"], hdu=hdu) for hdu in (1, 2)], expected.T)
    part = np.where(np.arange(192) // 64 == 1, expected[:, 0], healpy.UNSEEN)
    assert_array_equal(healpy.read_map("part2.fits"), part)


def test_astropy_finds_no_fault_and_the_record_makes_the_map_again():
    text = "# A void by Kraśiński, with 'quotes' and a long line. " * 3 + "\nextends szekeres_void\n"
    with open("mine.metric", "w", encoding="utf-8") as file:
        file.write(text)
    run("sky mine.metric --set depth=0.02 --velocity 0.01,0,0 --nside 2 --z 0.1,0.5 --tol 1e-9 --out sky.fits")
    with fits.open("sky.fits") as hdus:
        hdus.verify("exception")
        assert [hdu.name for hdu in hdus] == ["PRIMARY", "STOP1", "STOP2"]
        assert hdus[0].header["VERSION"] == pastcone.__version__
        assert hdus[2].columns["d_A"].format == "D"
        record = json.loads(hdus[0].data.tobytes())
        assert record["files"][0] == ["mine.metric", text]
        again = pastcone.load_str(text, dict(record["parameters"])).sky(
            record["sky"]["nside"],
            z=record["stops"]["values"],
            at=record["at"],
            velocity=record["velocity"],
            tol=record["tolerance"],
        )
        assert_array_equal(hdus[2].data["d_A"], again["d_A"][:, 1])


@pytest.mark.parametrize("unit", ["Gpc", "Mpc", "km", "Glyr"])
def test_the_unit_of_every_column_parses(unit):
    with open("mine.metric", "w") as file:
        file.write(
            f"coordinates t, x, y, z\nunit {unit}\nds^2 = -dt^2 + t*(dx^2 + dy^2 + dz^2)\nobserver = [1, 0, 0, 0]"
        )
    columns = ",".join(pastcone.list(columns=True))
    run(f"sky mine.metric --nside 1 --z 0.1 --max-chi 0.3 --reference mine.metric --columns {columns} --out sky.fits")
    table, length = Table.read("sky.fits", hdu=1, unit_parse_strict="raise"), u.Unit(unit)
    assert set(table.colnames) == set(pastcone.list(columns=True))
    expected = {"d_A": length, "mu": u.rad / length, "density": length**-2, "mu_uas": u.uas / u.yr, "z": None}
    assert {name: table[name].unit for name in expected} == expected


def test_a_trace_is_a_plain_table(kerr):
    run("trace kerr --set a=0.5 --direction 1.5,0 --direction 1.57,3.14 --chi 5,40 --out rays.fits")
    expected = kerr.trace([[1.5, 0], [1.57, 3.14]], chi=[5, 40])
    assert_array_equal(Table.read("rays.fits", mask_invalid=False)["d_A"], expected["d_A"].ravel())
    assert not expected.ok.all()
