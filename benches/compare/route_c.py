"""Route 1: SymPy's expressions, through `cse`, as optimised C under DOP853."""

import ctypes
import subprocess
import time
from pathlib import Path

import numpy as np
import sympy
from scipy.integrate import DOP853
from sympy.printing.c import C99CodePrinter

from job import CHI, FIRST_STEP, MASS, MAX_STEPS, SPIN, Array, Route
from kerr import PARAMETERS, STATE, Geometry

FLAGS = ("-O3", "-march=native", "-fno-math-errno")


class Printer(C99CodePrinter):
    def _print_Pow(self, expr: sympy.Pow) -> str:
        """Whole powers as products, since the compiler leaves most of them as calls to `pow`."""
        if not expr.exp.is_Integer:
            return super()._print_Pow(expr)
        base = f"({self._print(expr.base)})" if expr.exp > 0 else f"(1/({self._print(expr.base)}))"
        return f"({'*'.join([base] * abs(int(expr.exp)))})"


def function_body(expressions: list[sympy.Expr], targets: list[str]) -> str:
    show = Printer().doprint
    steps, results = sympy.cse(expressions)
    lines = [f"const real {symbol} = y[{at}];" for at, symbol in enumerate(STATE)]
    lines += [f"const real {symbol} = parameters[{at}];" for at, symbol in enumerate(PARAMETERS)]
    lines += [f"const real {symbol} = {show(value)};" for symbol, value in steps]
    lines += [f"{target} {show(value)};" for target, value in zip(targets, results, strict=True)]
    return "".join(f"    {line}\n" for line in lines)


def table(name: str, values: Array) -> str:
    shape = "".join(f"[{length}]" for length in values.shape)
    return f"static const real {name}{shape} = {str(values.tolist()).replace('[', '{').replace(']', '}')};\n"


def header(geometry: Geometry, real: str) -> str:
    inputs = "const real *restrict y, const real *restrict parameters"
    rates = function_body(geometry.rates, [f"out[{at}] =" for at in range(len(STATE))])
    return (
        f"typedef {real} real;\n"
        + "".join(table(name, getattr(DOP853, name)) for name in ("A", "B", "E3", "E5"))
        + f"static void rates({inputs}, real *restrict out) {{\n{rates}}}\n"
        + f"static real clearance({inputs}) {{\n{function_body([geometry.clearance], ['return'])}}}\n"
    )


def build(geometry: Geometry, scratch: Path, real: str = "double") -> Route:
    start = time.perf_counter()
    folder = scratch / real.replace(" ", "_")
    folder.mkdir()
    (folder / "generated.h").write_text(header(geometry, real))
    source, library = Path(__file__).with_name("dop853.c"), folder / "route.so"
    subprocess.run(["gcc", *FLAGS, "-shared", "-fPIC", "-I", folder, source, "-o", library, "-lm"], check=True)
    trace = ctypes.CDLL(str(library)).trace
    states = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS")
    trace.argtypes, trace.restype = [states, ctypes.c_long, *[ctypes.c_double] * 5, ctypes.c_int], None

    def integrate(first: Array, tolerance: float) -> Array:
        last = first.copy()
        trace(last, len(last), CHI, FIRST_STEP, tolerance, MASS, SPIN, MAX_STEPS)
        return last

    return Route(integrate, time.perf_counter() - start)
