"""What 100,000 Szekeres voids do to distance, proper motion and drift, out to z = 1."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pastcone

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="a coarse and quick run")
parser.add_argument("--out", default="swiss_cheese.png", help="the figure's file")
args = parser.parse_args()
nside, steps = (4, 4) if args.small else (48, 24)

BOX = 1650  # Mpc
holes = pastcone.packing(BOX, radii=(10, 50), count=100_000, seed=1)
cheese = pastcone.load("swiss_cheese", box=BOX, data={"hole": holes | {"depth": 2, "dipole": 0.1}})
smooth = cheese.replace(data={"hole": {name: [] for name in [*holes, "depth", "dipole"]}})
print(f"{len(holes['x'])} holes fill {100 * 4 / 3 * np.pi * np.sum(holes['radius'] ** 3) / BOX**3:.0f} % of the box")

z, columns = np.geomspace(0.02, 1, steps), ["d_A", "mu_uas", "z_dot_yr"]
sky = cheese.sky(nside, z=z, columns=columns, tol=1e-8)
background = smooth.trace([[1, 0]], z=z, columns=columns)
ratio = sky["d_A"] / background["d_A"]
magnitude, drift = 5 * np.log10(ratio), 1e12 * (sky["z_dot_yr"] - background["z_dot_yr"])

# Structures wrinkle a surface of constant redshift, but leave its area as it was (Kaiser & Peacock 2016).
excess, error = (ratio**2).mean(axis=0) - 1, (ratio**2).std(axis=0) / np.sqrt(len(ratio))
print(f"at z = 1: scatter {magnitude[:, -1].std():.4f} mag")
print(f"mean of d_A^2 over the background's: {1 + excess[-1]:.6f} +- {error[-1]:.6f}")

plt.style.use(Path(__file__).with_name("journal.mplstyle"))
figure = plt.figure(figsize=(7.1, 4.1))
rows = figure.add_gridspec(2, 1)
top, bottom = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
maps, curves = top.subplots(1, 3, subplot_kw={"projection": "mollweide"}), bottom.subplots(1, 3)
panels = [
    ("Distance modulus", magnitude, "mag"),
    ("Proper motion", 1e3 * sky["mu_uas"], "nas yr$^{-1}$"),
    ("Redshift drift", drift, "$10^{-12}$ yr$^{-1}$"),
]
for letter, (name, values, unit), above, below in zip("abc", panels, maps, curves, strict=True):
    reach = np.quantile(np.abs(values[:, -1]), 0.995)
    style = {"vmin": 0} if values.min() >= 0 else {"vmin": -reach, "cmap": "RdBu_r"}
    sky.plot(values, stop=-1, ax=above, label=f"At $z = 1$ [{unit}]", vmax=reach, **style)
    above.set_title(f"({letter}) {name}")
    above.tick_params(labelleft=False, labelbottom=False)
    below.loglog(z, np.sqrt((values**2).mean(axis=0)))
    below.set(xlim=(z[0], 1), xlabel="Redshift $z$", ylabel=f"Scatter [{unit}]")
figure.savefig(args.out)
