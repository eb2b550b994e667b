"""A Gaussian random potential on a grid: its lensing spectrum beside Limber's, its proper motion and its drift."""

import argparse
from pathlib import Path

import healpy
import matplotlib.pyplot as plt
import numpy as np

import pastcone

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="a coarse and quick run")
parser.add_argument("--out", default="random_field.png", help="the figure's file")
args = parser.parse_args()
nodes, nside = (64, 16) if args.small else (256, 64)

# In Mpc. The sources are at z = 1, and the box holds the whole light cone.
H0, BOX = 70 / 299792.458, 5120
TODAY, EMISSION = 2 / H0, 2 / H0 / np.sqrt(2)
SMOOTHING = 1.5 * BOX / nodes

METRIC = f"""
# Einstein-de Sitter in Newtonian gauge, whose potential does not change, and its linear flow
coordinates tau, x, y, z
unit Mpc
parameter size = 1
grid field(z, y, x) from "field.npy"
    with x = 0 to {BOX} periodic, y = 0 to {BOX} periodic, z = 0 to {BOX} periodic
let phi = size*field
ds^2 = (tau/{TODAY})^4*(-(1 + 2*phi)*dtau^2 + (1 - 2*phi)*(dx^2 + dy^2 + dz^2))
flow = [1, -tau/3*diff(phi, x), -tau/3*diff(phi, y), -tau/3*diff(phi, z)]
observer = [{TODAY}, 0, 0, 0]
"""


def power(k: np.ndarray) -> np.ndarray:
    """The potential's spectrum: scale-free, through the transfer function of Bardeen et al. (1986), and smoothed."""
    q = k / (0.2 * 0.7)
    bracket = 1 + 3.89 * q + (16.1 * q) ** 2 + (5.46 * q) ** 3 + (6.71 * q) ** 4
    transfer = np.log1p(2.34 * q) / (2.34 * q) * bracket**-0.25
    return 2 * np.pi**2 / k**3 * (9 / 25) * 2.1e-9 * transfer**2 * np.exp(-((k * SMOOTHING) ** 2))


def limber(ell: np.ndarray) -> np.ndarray:
    """The convergence's angular spectrum, by the midpoint rule along the line of sight."""
    reach = TODAY - EMISSION
    chi = (np.arange(500)[:, None] + 0.5) * reach / 500
    return (ell * (ell + 1)) ** 2 * reach * np.mean((1 / chi - 1 / reach) ** 2 * power((ell + 0.5) / chi) / chi**2, 0)


axis = 2 * np.pi * np.fft.fftfreq(nodes, BOX / nodes)
k = np.sqrt(axis[:, None, None] ** 2 + axis[:, None] ** 2 + axis[: nodes // 2 + 1] ** 2)
k[0, 0, 0] = 1  # where the smoothing leaves no power, so the mean is zero
noise = np.fft.rfftn(np.random.default_rng(1).standard_normal((nodes,) * 3))
field = np.fft.irfftn(noise * np.sqrt(power(k) * (nodes / BOX) ** 3))

universe = pastcone.load_str(METRIC, data={"field": field})
columns = ["d_A", "z_dot_yr", "mu_uas", "mu_theta_uas", "mu_phi_uas"]
sky = universe.sky(nside, time=EMISSION, columns=columns, tol=1e-8)
smooth = universe.replace(size=0).trace([1, 0], time=EMISSION, columns=columns)
convergence, drift = 1 - sky["d_A"] / smooth["d_A"], sky["z_dot_yr"] / smooth["z_dot_yr"] - 1

# The observer's own motion makes the dipole, which is left out.
ell = np.arange(2, 2 * nside + 1)
weight = ell * (ell + 1) / (2 * np.pi)
measured, predicted = weight * healpy.anafast(convergence[:, 0], lmax=2 * nside)[2:], weight * limber(ell)
modes = 2 * ell + 1
ratio = np.average(measured / predicted, weights=modes)
print(f"traced over Limber's spectrum: {ratio:.3f} +- {np.sqrt(2 / modes.sum()):.3f}")
print(f"rms convergence {convergence.std():.5f}, proper motion {np.sqrt(np.mean(sky['mu_uas'] ** 2)):.4f} uas/yr")
print(f"rms change of the drift {100 * drift.std():.2f} %")

plt.style.use(Path(__file__).with_name("journal.mplstyle"))
figure = plt.figure(figsize=(7.1, 5.2))
panels = np.ravel(np.array(figure.subfigures(2, 2)))
for panel, values, label, title in [
    (panels[0], 1e3 * convergence, r"$\kappa$ [$10^{-3}$]", "(a) Convergence of sources at $z = 1$"),
    (panels[3], 100 * drift, r"Change of $\dot z$ [%]", "(d) Redshift drift, against a uniform universe"),
]:
    most = np.quantile(np.abs(values), 0.999)
    ax = panel.add_subplot(projection="mollweide")
    sky.plot(values, ax=ax, label=label, cmap="RdBu_r", vmin=-most, vmax=most).set_title(title)
ax = panels[2].add_subplot(projection="mollweide")
sky.plot("mu_uas", ax=ax, label=r"$\mu$ [$\mathrm{\mu}$as yr$^{-1}$]", vmin=0).set_title("(c) Proper motion")

ax = panels[1].add_subplot()
scatter = np.sqrt(2 / modes) * predicted
ax.fill_between(ell, predicted - scatter, predicted + scatter, color="0.85", linewidth=0, label="Cosmic variance")
ax.loglog(ell, predicted, "k", label="Limber")
ax.loglog(ell, measured, ".", markersize=3, label="Traced")
ax.set(xlabel=r"Multipole $\ell$", ylabel=r"$\ell(\ell + 1) C_\ell / 2\pi$", title="(b) Spectrum of the convergence")
ax.legend(loc="lower right")
figure.savefig(args.out)
