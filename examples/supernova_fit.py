"""Fits the Pantheon+ supernovae: first flat Lambda-CDM, then a void in it that is seen from off its centre."""

import argparse
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import OptimizeResult, least_squares

import pastcone

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="Pantheon+SH0ES.dat, or a file with the same columns")
parser.add_argument("covariance", type=Path, nargs="?", help="Pantheon+SH0ES_STAT+SYS.cov, or a file in its form")
parser.add_argument("--radius", type=float, default=300, help="the void's radius in Mpc, which is not fitted")
parser.add_argument("--small", action="store_true", help="a coarse and quick run")
parser.add_argument("--out", default="supernova_fit.png", help="the figure's file")
args = parser.parse_args()

COLUMNS = ["zHD", "zCMB", "zHEL", "RA", "DEC", "m_b_corr", "m_b_corr_err_DIAG"]
VOID = """
extends local_void
parameter offset = 100  range 0 to 3000 in Mpc
observer = [t0, offset, 1, 0]
# The supernovae move with the matter. The observer keeps to the distant Hubble flow, and so sees no CMB dipole.
sources = [1, 0, 0, 0]
flow = [1, (H0*R - diff(R, t))/diff(R, r), 0, 0]
"""

try:
    table = np.genfromtxt(args.data, names=True, ndmin=1)[COLUMNS]
    numbers = None if args.covariance is None else np.loadtxt(args.covariance).ravel()
except (OSError, ValueError, KeyError) as error:
    parser.error(f"{error}; the data have the columns {', '.join(COLUMNS)}, and a covariance is a list of numbers")
if not all(np.isfinite(table[name]).all() for name in COLUMNS):
    parser.error(f"{args.data} lacks a number in one of {', '.join(COLUMNS)}")
kept = table["zHD"] > 0.01
data = table[kept]
directions = np.radians(np.column_stack([90 - data["DEC"], data["RA"]]))

if numbers is None:
    print("These are the diagonal errors, which are NOT FIT FOR PUBLICATION: give the covariance file for that.")
    root = np.diag(data["m_b_corr_err_DIAG"])
elif numbers[0] == len(table) and numbers.size == 1 + len(table) ** 2:
    root = cholesky(numbers[1:].reshape(len(table), -1)[np.ix_(kept, kept)], lower=True)
else:
    parser.error(f"{args.covariance} must hold the number of rows, {len(table)}, and then that many squared entries")
weights = solve_triangular(root, np.eye(len(data)), lower=True)
# The absolute magnitude is free, so a constant is projected out.
constant = weights.sum(axis=1)
offset_weights = constant @ weights / (constant @ constant)
weights -= np.outer(constant, offset_weights)


def moduli(model: pastcone.Model, z: str, by: list[str], orient: np.ndarray | None = None) -> np.ndarray:
    """A row for each supernova: its distance modulus at the redshift in column `z`, then the derivatives of that."""
    rays = model.trace(directions, z=data[z], paired=True, orient=orient, columns="distance_modulus", derivatives=by)
    # The magnitudes are as the Sun sees them, so d_L = (1 + zHEL) D_M.
    modulus = rays["distance_modulus"] + 5 * np.log10((1 + data["zHEL"]) / (1 + data[z]))
    return np.column_stack([modulus, *(rays[f"distance_modulus_by_{name}"] for name in by)])


def fit(predict: Callable[[np.ndarray, bool], np.ndarray], start: list[float], **options: object) -> OptimizeResult:
    """Least squares, where `predict` gives the moduli and, if it is asked, their derivatives."""
    return least_squares(
        lambda x: weights @ (predict(x, False)[:, 0] - data["m_b_corr"]),
        start,
        jac=lambda x: weights @ predict(x, True)[:, 1:],
        x_scale="jac",
        **options,
    )


def report(title: str, names: list[str], result: OptimizeResult) -> None:
    print(f"{title}: chi^2 = {2 * result.cost:.2f} for {len(data)} supernovae")
    errors = np.sqrt(np.diag(np.linalg.pinv(result.jac.T @ result.jac)))
    for name, value, error, bound in zip(names, result.x, errors, result.active_mask, strict=True):
        print(f"  {name} = {value:.5f} +- {error:.4f}{', at the end of its range' if bound else ''}")


flrw = pastcone.load("flrw")


def uniform(z: str) -> OptimizeResult:
    return fit(
        lambda x, slopes: moduli(flrw.replace(Omega_m=x[0]), z, ["Omega_m"] * slopes), [0.3], bounds=(0.01, 0.99)
    )


report("Flat Lambda-CDM at zHD", ["Omega_m"], uniform("zHD"))

print("The void is fitted at zCMB. Its outflow is a peculiar velocity, and zHD has had a model of those taken out:")
print("at zHD the flow would count twice. At zHEL the Sun's own motion would pass for an offset.")
flat = uniform("zCMB")
report("Flat Lambda-CDM at zCMB", ["Omega_m"], flat)

void, VARIED = pastcone.load_str(VOID, alpha=0, r0=args.radius), ["Omega_m", "delta0", "offset"]


def void_at(x: np.ndarray) -> pastcone.Model:
    return void.replace(dict(zip(VARIED, x[:3], strict=True)))


def away(ra: float, dec: float) -> np.ndarray:
    """The `orient` that puts the void's centre there. The model's first axis points away from it."""
    return np.array([ra + 180, -dec])


def lopsided(x: np.ndarray, slopes: bool) -> np.ndarray:
    model = void_at(x)
    values = moduli(model, "zCMB", VARIED * slopes, away(*x[3:]))
    # The direction is no parameter of the metric, so it takes differences.
    steps = 1e-3 * np.eye(2)[: 2 * slopes]
    turned = [[moduli(model, "zCMB", [], away(*x[3:] + sign * step)) for sign in (1, -1)] for step in steps]
    return np.column_stack([values, *((above - below) / 2e-3 for above, below in turned)])


# The chi^2 has several minima on the sky, so the fit starts from the best of a few guesses.
guesses = [
    [flat.x[0], depth, args.radius / 2, ra, dec]
    for depth in ([-0.1] if args.small else [-0.1, -0.03])
    for dec in (-45, 0, 45)
    for ra in range(0, 360, 90 if args.small else 45)
]
start = min(guesses, key=lambda x: np.sum((weights @ (lopsided(np.array(x), False)[:, 0] - data["m_b_corr"])) ** 2))
bounds = [0.05, -0.5, 1e-3 * args.radius, -360, -89.9], [0.95, 0.3, 2 * args.radius, 720, 89.9]
best = fit(lopsided, start, bounds=bounds, ftol=1e-7)
best.x[3] %= 360
names = ["Omega_m", "central density contrast", "offset [Mpc]", "RA of the centre [deg]", "Dec of the centre [deg]"]
report(f"A void of radius {args.radius:g} Mpc at zCMB", names, best)
print(f"Its four more parameters lower chi^2 by {2 * (flat.cost - best.cost):.1f}.")

plt.style.use(Path(__file__).with_name("journal.mplstyle"))
figure = plt.figure(figsize=(7.1, 2.9))
grid = figure.add_gridspec(1, 2, width_ratios=[1.2, 1])
left, right = figure.add_subplot(grid[0]), figure.add_subplot(grid[1], projection="mollweide")

# Against flat Lambda-CDM, each with its own absolute magnitude.
baseline, predicted = moduli(flrw.replace(Omega_m=flat.x[0]), "zCMB", [])[:, 0], lopsided(best.x, False)[:, 0]
baseline, predicted = (values + offset_weights @ (data["m_b_corr"] - values) for values in (baseline, predicted))
ra, dec = np.radians(best.x[3:])
theta, phi = directions.T
toward = np.sin(theta) * np.cos(dec) * np.cos(phi - ra) + np.cos(theta) * np.sin(dec) > 0
edges, precision = [0.017, 0.027, 0.045, 0.08, 0.15, 0.25, 0.4, 0.6], data["m_b_corr_err_DIAG"] ** -2
for half, marker, side in [(toward, "o", "toward"), (~toward, "s", "away from")]:
    bins = [inside for at in range(len(edges) + 1) if (inside := half & (np.digitize(data["zCMB"], edges) == at)).any()]
    z, seen, fitted = (
        [np.average(values[inside], weights=precision[inside]) for inside in bins]
        for values in (data["zCMB"], data["m_b_corr"] - baseline, predicted - baseline)
    )
    sigmas = [precision[inside].sum() ** -0.5 for inside in bins]
    bars = left.errorbar(z, seen, sigmas, fmt=marker, markersize=3, linewidth=0.8, label=f"Half {side} the centre")
    left.semilogx(z, fitted, color=bars[0].get_color())
left.axhline(0, color="0.6", linewidth=0.6)
ticks = [0.02, 0.05, 0.1, 0.2, 0.5]
left.set_xticks(ticks, map(str, ticks))
left.tick_params(axis="x", which="minor", labelbottom=False)
left.set(xlabel=r"Redshift $z_\mathrm{CMB}$", ylabel=r"$\mu - \mu_{\Lambda\mathrm{CDM}}$ [mag]")
left.set_title("(a) Binned supernovae, and the void")
left.margins(y=0.15)
left.legend()

sky = void_at(best.x).sky(4 if args.small else 32, z=0.03, columns="distance_modulus", orient=away(*best.x[3:]))
sky.plot(sky["distance_modulus"] - sky["distance_modulus"].mean(), label=r"$\mu - \bar\mu$ [mag]", ax=right)
near = data["zCMB"] < 0.05
right.plot(np.pi - (phi[near] + np.pi) % (2 * np.pi), np.pi / 2 - theta[near], "w.", markersize=1.5, markeredgewidth=0)
right.plot(np.pi - (ra + np.pi) % (2 * np.pi), dec, "*", color="w", markeredgecolor="k", markersize=9)
right.set_title("(b) The void at $z = 0.03$, its centre, and near supernovae")
figure.savefig(args.out)
