"""Cosmic flow: the proper motion of distant sources, for an observer off the centre of a Gpc void."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pastcone

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="a coarse and quick run")
parser.add_argument("--out", default="cosmic_flow.png", help="the figure's file")
args = parser.parse_args()
nside, steps = (4, 12) if args.small else (64, 120)

void = pastcone.load("gbh_void", offset=1.0)

# The axis e1 points away from the centre, so this puts the centre in the middle of the map.
sky = void.sky(nside, z=1, orient=[180, 0], columns=["mu_uas", "mu_theta_uas", "mu_phi_uas"])

# The sky is symmetric about that axis, so half of the equator holds every value.
half = np.column_stack([np.full(steps, np.pi / 2), np.linspace(0, np.pi, steps + 2)[1:-1]])
z = np.geomspace(0.01, 10, steps)
greatest = {}
for offset in (1.0, 0.1, 0.01):
    greatest[offset] = void.replace(offset=offset).trace(half, z=z, columns="mu_uas")["mu_uas"].max(axis=0)
    print(
        f"offset {offset:g} Gpc: at most {greatest[offset].max():.3g} uas/yr, at z = {z[greatest[offset].argmax()]:.2g}"
    )

plt.style.use(Path(__file__).with_name("journal.mplstyle"))
figure = plt.figure(figsize=(7.1, 2.65))
grid = figure.add_gridspec(1, 2, width_ratios=[1.2, 1])
left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
unit = r"[$\mathrm{\mu}$as yr$^{-1}$]"
ax = sky.plot("mu_uas", ax=left.add_subplot(projection="mollweide"), label=f"Proper motion {unit}", vmin=0)
ax.set_title("(a) Sources at $z = 1$, seen from 1 Gpc off centre")

ax = right.add_subplot()
for offset, motion in greatest.items():
    (line,) = ax.loglog(z, motion)
    ax.text(0.012, 0.85 * motion[0], f"Offset {offset:g} Gpc", color=line.get_color(), va="top")
ax.axhline(1, color="k", linestyle="--", linewidth=0.8)
ax.text(8.5, 1.1, r"Krasiński & Bolejko: $10^{-6}$ arcsec yr$^{-1}$", ha="right", va="bottom")
ax.set(xlim=(z[0], z[-1]), ylim=(1e-3, 2.5), xlabel="Redshift $z$", ylabel=f"Proper motion {unit}")
ax.set_title("(b) Greatest value on the sky")
figure.savefig(args.out)
