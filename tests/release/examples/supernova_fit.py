"""Recovers a void's depth and the observer's offset from a mock catalogue of supernovae."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import least_squares

import pastcone

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="a coarse and quick run")
parser.add_argument("--out", default="supernova_fit.png", help="the figure's file")
args = parser.parse_args()
count, steps = (300, 5) if args.small else (1500, 9)

TRUTH, SCATTER = {"Omega_in": 0.13, "offset": 0.3}, 0.12  # the central density parameter, Gpc; magnitudes

void, random = pastcone.load("gbh_void"), np.random.default_rng(1)
directions = np.column_stack([np.arccos(random.uniform(-1, 1, count)), random.uniform(0, 2 * np.pi, count)])
z = np.exp(random.uniform(np.log(0.02), np.log(1.5), count))


def moduli(model: pastcone.Model) -> np.ndarray:
    """One ray for each supernova, to its own redshift."""
    return model.trace(directions, z=z, paired=True, columns="distance_modulus")["distance_modulus"]


observed = moduli(void.replace(TRUTH)) + random.normal(0, SCATTER, count)


def residuals(model: pastcone.Model) -> np.ndarray:
    """In units of the scatter. The absolute magnitude is unknown, so the mean is taken off."""
    gap = observed - moduli(model)
    return (gap - gap.mean()) / SCATTER


fit = least_squares(
    lambda x: residuals(void.replace(Omega_in=x[0], offset=x[1])),
    x0=[0.4, 0.05],
    bounds=([0.02, 0.001], [0.9, 1.0]),
    diff_step=1e-4,
)
errors = np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)))
for name, value, error in zip(TRUTH, fit.x, errors, strict=True):
    print(f"{name} = {value:.4f} +- {error:.4f} (true {TRUTH[name]})")
print(f"chi^2 = {2 * fit.cost:.1f} for {count - 3} degrees of freedom")

# With `executor=`, this scan would run on a cluster.
densities, offsets = np.linspace(np.maximum(fit.x - 3.5 * errors, 0.01), fit.x + 3.5 * errors, steps).T
points = [{"Omega_in": density, "offset": offset} for offset in offsets for density in densities]
chi2 = np.reshape(void.scan(lambda model: np.sum(residuals(model) ** 2), points), (steps, steps))

plt.style.use(Path(__file__).with_name("journal.mplstyle"))
figure, (left, right) = plt.subplots(1, 2, figsize=(7.1, 2.9), width_ratios=[1.45, 1])

# Against the same void seen from its centre, and with the fitted absolute magnitude.
best = void.replace(Omega_in=fit.x[0], offset=fit.x[1])
centred = best.replace(offset=0)
predicted, isotropic = moduli(best), moduli(centred)
excess = observed - np.mean(observed - predicted) - isotropic
outward = np.sin(directions[:, 0]) * np.cos(directions[:, 1])
edges = np.geomspace(0.02, 1.5, 4 if args.small else 9)
curve = np.geomspace(0.02, 1.5, 60)
cap = np.column_stack([np.full(8, np.pi / 2), np.arccos(np.linspace(0.5, 1, 17)[1::2])])
for sign, marker, side in [(1, "o", "anticentre"), (-1, "s", "centre")]:
    bins = [(sign * outward > 0.5) & (np.digitize(z, edges) == at) for at in range(1, len(edges))]
    means, sigmas = np.array([(excess[inside].mean(), SCATTER / np.sqrt(inside.sum())) for inside in bins]).T
    middles = np.sqrt(edges[1:] * edges[:-1]) * 1.02**sign
    bars = left.errorbar(
        middles, means, sigmas, fmt=marker, markersize=3, linewidth=0.8, label=f"Within 60° of the {side}"
    )
    aims = cap if sign > 0 else cap + np.array([0, np.pi])
    off, on = (model.trace(aims, z=curve, columns="distance_modulus")["distance_modulus"] for model in (best, centred))
    left.semilogx(curve, (off - on).mean(axis=0), color=bars[0].get_color())
left.axhline(0, color="0.6", linewidth=0.6)
ticks = [0.02, 0.05, 0.1, 0.2, 0.5, 1]
left.set_xticks(ticks, map(str, ticks))
left.set(xlim=(0.02, 1.5), xlabel="Redshift $z$", ylabel=r"Distance modulus $\mu - \mu_\mathrm{central}$ [mag]")
left.set_title("(a) Binned supernovae, and the best fit")
left.margins(y=0.25)
left.legend()

fine = [np.linspace(values[0], values[-1], 200) for values in (densities, offsets)]
surface = RectBivariateSpline(densities, offsets, chi2.T - 2 * fit.cost)(*fine).T
right.contourf(*fine, surface, [-1, 2.30, 6.18], colors=["#5aa5d0", "#c4dfef"])
right.plot(*TRUTH.values(), "*", color="C1", markersize=8, label="Truth")
right.plot(*fit.x, "k+", label="Best fit")
right.set(xlabel=r"Central density parameter $\Omega_\mathrm{in}$", ylabel="Observer's offset [Gpc]")
right.set_title("(b) 68% and 95% confidence regions")
right.legend()
figure.savefig(args.out)
