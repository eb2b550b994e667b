"""The anisotropy of the Hubble flow, and the CMB dipole, that a nearby void causes."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pastcone

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="a coarse and quick run")
parser.add_argument("--out", default="local_void.png", help="the figure's file")
args = parser.parse_args()
nside, steps = (8, 6) if args.small else (64, 100)

C, T0 = 299792.458, 2.7255  # km/s, K


def multipoles(sky: pastcone.Rays, contrast: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The dipole's amplitude and the quadrupole's rms at each stop, as plain sums over pixels."""
    theta, phi = sky["theta"][:, 0], sky["phi"][:, 0]
    n = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    dipole = 3 * n @ contrast / len(theta)
    quadrupole = np.einsum("ap,bp,ps->sab", n, n, contrast) / len(theta)
    return np.linalg.norm(dipole, axis=0), np.sqrt(7.5) * np.linalg.norm(quadrupole, axis=(1, 2))


void = pastcone.load("local_void")

# The Hubble rate that an observer infers from each source, with the background's deceleration taken out.
z = np.geomspace(0.002, 0.06, steps)
flow = void.sky(nside, z=z, columns=["theta", "phi", "d_L"])
q0 = 1.5 * void.parameters["Omega_m"] - 1
hubble = C * z * (1 + (1 - q0) * z / 2) / flow["d_L"]
dipole, quadrupole = multipoles(flow, hubble / hubble.mean(axis=0) - 1)
shown = int(np.abs(z - 0.008).argmin())
print(
    f"Hubble flow at z = {z[shown]:.4f}: dipole {100 * dipole[shown]:.1f} %, quadrupole {100 * quadrupole[shown]:.1f} %"
)

# By 400 Mpc ago every ray has left the void, and further redshift is the same in all directions.
assert void.observer is not None
cmb = void.sky(nside, time=void.observer[0] - 400, columns=["theta", "phi", "z"])
temperature = 1 / (1 + cmb["z"])
contrast = temperature / temperature.mean() - 1
cmb_dipole = multipoles(cmb, contrast)[0].item()
print(f"CMB dipole {1e3 * T0 * cmb_dipole:.4f} mK, as from a speed of {C * cmb_dipole:.0f} km/s")

plt.style.use(Path(__file__).with_name("journal.mplstyle"))
mollweide = {"projection": "mollweide"}
figure, axes = plt.subplot_mosaic("ab;cc", figsize=(7.1, 4.9), per_subplot_kw={"a": mollweide, "b": mollweide})
flow.plot(hubble, stop=shown, ax=axes["a"], label=r"$H$ [km s$^{-1}$ Mpc$^{-1}$]")
axes["a"].set_title(f"(a) Hubble rate from sources at $z = {z[shown]:.3f}$")
reach = 1e3 * T0 * np.abs(contrast).max()
cmb.plot(1e3 * T0 * contrast, ax=axes["b"], label=r"$\Delta T$ [mK]", cmap="RdBu_r", vmin=-reach, vmax=reach)
axes["b"].set_title(f"(b) CMB temperature, with a dipole of {1e3 * T0 * cmb_dipole:.2f} mK")

ax = axes["c"]
ax.semilogx(z, 100 * dipole, label="Dipole (amplitude)")
ax.semilogx(z, 100 * quadrupole, "--", label="Quadrupole (rms)")
ax.semilogx(z[z > 0.015], 100 * cmb_dipole / z[z > 0.015], "k:", label="$v/cz$, for the speed $v$ of the CMB dipole")
ticks = [0.002, 0.005, 0.01, 0.02, 0.05]
ax.set_xticks(ticks, map(str, ticks))
ax.tick_params(which="minor", labelbottom=False)
ax.set(xlim=(z[0], z[-1]), ylim=(0, None), xlabel="Redshift $z$", ylabel=r"$\Delta H / H$ [%]")
ax.set_title("(c) Anisotropy of the Hubble rate")
ax.legend()
figure.savefig(args.out)
