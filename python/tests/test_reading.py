"""Results read back from their files, and run again from their records."""

from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from support import ROOT, tabulated

import pastcone

REQUESTS = {
    "trace": lambda m: m.trace([[1, 2], [2, 3]], z=[0.1, 0.3], velocity=[0.1, 0, 0], orient=[10, 20], tol=1e-9),
    "paired": lambda m: m.trace([[1, 2], [2, 3]], z=[0.1, 0.3], paired=True, columns="d_A,d_A_error"),
    "path": lambda m: m.trace([1, 2], chi=0.5, path=3, columns="x1"),
    "shard": lambda m: m.sky(2, time=[3, 4], nested=True, shard=(2, 3), reference="flrw", columns="convergence"),
    "track": lambda m: m.track([1, 2], z=0.2, duration=0.1, samples=3),
    "find": lambda m: m.find([4.13, 1.5, 0.7, 0.1], direction=[1, 0.4]),
    "catalogue": lambda m: m.catalogue("sources.csv", use={"z": "zHD"}),
    "tabulated": lambda m: tabulated().trace([1, 2], z=0.3),
}


def assert_same_rows(one, other):
    assert (one.shape, one.units) == (other.shape, other.units)
    for name in one:
        np.testing.assert_array_equal(one[name], other[name], name)


@pytest.mark.parametrize("ending", ["fits", "ecsv"])
@pytest.mark.parametrize("request_name", REQUESTS)
def test_a_result_reads_back_and_runs_again(void, request_name, ending):
    Path("sources.csv").write_text("name,count,ra,dec,zHD\n=a,1,10,-20,0.1\nb,,200,45,0.3\n")
    rays = REQUESTS[request_name](void.replace(depth=0.02))
    rays.write(f"rays.{ending}")
    saved = pastcone.read(f"rays.{ending}")
    assert saved.record == rays.record
    assert_same_rows(saved, rays)
    assert_same_rows(pastcone.rerun(saved), rays)


def test_a_file_of_format_1_reads_and_runs_again():
    shard = pastcone.read(ROOT / "tests/cli/data/format1_shard1.fits")
    assert [*shard["status"][0]] == ["ok", "domain"]
    again = pastcone.rerun(shard)
    assert np.array_equal(again["status"], shard["status"])
    assert again["x3"][shard.ok] == pytest.approx(shard["x3"][shard.ok], abs=1e-12)


def test_astropy_reads_both_formats_and_accepts_the_sums(void):
    rays = void.trace([[1, 2], [2, 3]], z=0.3, columns=["d_A", "mu_uas"])
    for name in ("rays.ecsv", "rays.fits"):
        rays.write(name)
        table = Table.read(name)
        assert table["d_A"].unit == "Gpc"
        assert np.array_equal(table["mu_uas"], rays["mu_uas"].ravel())
    with fits.open("rays.fits") as hdus:
        assert {(hdu.verify_checksum(), hdu.verify_datasum()) for hdu in hdus} == {(1, 1)}


def test_a_file_without_a_record_is_refused(void):
    void.trace([1, 2], z=0.3, out="rays.csv")
    with pytest.raises(pastcone.RequestError, match=r"rays\.csv: it holds no record"):
        pastcone.read("rays.csv")
