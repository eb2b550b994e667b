"""Compares Pastcone with the routes that a user would take instead, and with itself. Prints Markdown.

Needs gcc, a release build, and the packages in requirements.txt. Run it on an idle machine.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

# Every route has one thread, and BLAS reads these as it is loaded.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import machine
import plot
import product
import race
import standings
from binary import Binary, PastconeError
from job import FULL, QUICK

ROOT = Path(__file__).resolve().parents[2]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    default = ROOT / "target/release/pastcone"
    parser.add_argument("--binary", type=Path, default=default, metavar="PATH", help="default: the release build")
    parser.add_argument("--only", choices=("routes", "product"), help="against the routes, or against itself")
    parser.add_argument("--quick", action="store_true", help="tiny skies: a check of the script, not a measurement")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw error against time for each route")
    args = parser.parse_args()
    if not (args.binary.is_file() and os.access(args.binary, os.X_OK)):
        parser.error(f"no program at {args.binary}: run `cargo build --release`, or give --binary")
    if not shutil.which("gcc"):
        parser.error("gcc is not on the PATH")
    if args.plot and args.only == "product":
        parser.error("--plot draws the routes, which `--only product` leaves out")
    if args.plot and not args.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {args.plot.parent}")
    return args


def compare(args: argparse.Namespace, scratch: Path) -> None:
    sizes = QUICK if args.quick else FULL
    binary = Binary(args.binary.resolve(), scratch)
    print(machine.describe(binary.path), flush=True)
    if args.only != "product":
        results = race.run(binary, sizes, scratch)
        print(standings.ratios(results), standings.sweeps(results), sep="\n", flush=True)
        if args.plot:
            plot.draw(results, args.plot)
    if args.only != "routes":
        for section in product.sections(binary, sizes, ROOT / "metrics"):
            print(section, flush=True)


def main() -> None:
    args = arguments()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            compare(args, Path(scratch))
        except PastconeError as error:
            sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
