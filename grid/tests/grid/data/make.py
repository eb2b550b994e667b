"""Write this folder's files with h5py and NumPy, which are the independent side of the readers' tests."""

from pathlib import Path

import h5py
import numpy as np

HERE = Path(__file__).parent
# Each entry spells its own index, exactly in every type.
VALUES = np.fromfunction(lambda i, j, k: 100 * i + 10 * j + k, (6, 7, 8))
VECTORS = np.stack([VALUES, -VALUES, 2 * VALUES], axis=-1)


def layouts(name: str, version: str) -> None:
    with h5py.File(HERE / name, "w", libver=version, userblock_size=512) as file:
        file["contiguous"] = VALUES.astype("<f8")
        file["group/big_single"] = VALUES.astype(">f4")
        file["integers"] = VALUES.astype("<i2")
        file.create_dataset("chunked", data=VALUES.astype("<f4"), chunks=(4, 3, 5))
        file.create_dataset("gzip", data=VALUES.astype(">f8"), chunks=(6, 4, 4), compression="gzip", shuffle=True)
        file.create_dataset("growing", data=VALUES, chunks=(2, 7, 8), maxshape=(None, 7, 8), compression="gzip")
        file["last_axis"] = VECTORS.astype("<f4")
        file.create_dataset("elements", VALUES.shape, dtype=("<f4", 3))[...] = VECTORS
        packed = file.create_dataset("gzip_elements", VALUES.shape, (">f8", 3), chunks=(4, 4, 4), compression="gzip")
        packed[...] = VECTORS


def faults() -> None:
    with h5py.File(HERE / "faults.h5", "w") as file:
        file.create_dataset("unwritten", (6, 7, 8), "<f4")
        file.create_dataset("vast", (10**5,) * 3, "<f8", chunks=(8, 8, 8))
        file.create_dataset("unfinished", (6, 7, 8), "<f4", chunks=(3, 7, 8))[:3] = VALUES[:3]
        file["complex"] = np.zeros((6, 6, 6), "<c8")
        for piece in range(2):
            file[f"split it=0 c={piece}"] = VALUES.astype("<f4")


def carpet() -> None:
    """t + sin(2 pi x) + y z in a periodic x, with two ghosts, laid out as Carpet does."""
    origin, delta = np.array([-2 / 8, 1.0, -3.0]), np.array([1 / 8, 0.5, 0.25])
    z, y, x = np.meshgrid(*(origin[a] + delta[a] * np.arange(n) for a, n in [(2, 6), (1, 6), (0, 12)]), indexing="ij")
    with h5py.File(HERE / "carpet.h5", "w") as file:
        file.create_group("Parameters and Global Attributes")
        for iteration in range(0, 24, 4):
            time = 1 + iteration**2 / 100
            name = f"ADMBASE::gxx it={iteration} tl=0 rl=0 c=0"
            dataset = file.create_dataset(name, data=time + np.sin(2 * np.pi * x) + y * z, compression="gzip")
            dataset.attrs.update(origin=origin, delta=delta, time=time, cctk_nghostzones=np.array([2, 0, 0], "<i4"))


layouts("earliest.h5", "earliest")
layouts("latest.h5", "latest")
faults()
carpet()
np.save(HERE / "c_order.npy", VALUES.astype("<f4"))
np.save(HERE / "fortran_order.npy", np.asfortranarray(VECTORS.astype(">f4")))
