"""A model from SymPy's expressions, by way of the text of a `.metric` file."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from . import _arguments as arguments
from ._errors import MetricError
from ._library import load_str
from ._model import Model
from ._units import unit_of


def _name(symbol: object) -> str:
    """A symbol's name without LaTeX's marks, so that `\\Omega_{m}` is `Omega_m`."""
    name = re.sub(r"[\\{}]", "", str(symbol))
    if not name.isidentifier():
        raise MetricError(f"`{symbol}` cannot be a name: use letters, digits and `_`")
    return name


def _text(value: Any) -> str:
    import sympy
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):
        def _print_Symbol(self, symbol: Any) -> str:
            return _name(symbol.name)

        def _print_Float(self, number: Any) -> str:
            return repr(float(number))

        _print_Exp1 = _print_EulerGamma = _print_GoldenRatio = _print_Catalan = _print_Float

    unit = unit_of("a value", value)
    try:
        expression = sympy.sympify(arguments.number("a value", value.value) if unit else value, strict=True)
    except sympy.SympifyError:
        raise MetricError(f"{value!r:.60} is neither a number nor a SymPy expression") from None
    return Printer().doprint(expression) + (f" in {unit}" if unit else "")


def from_sympy(
    g: Any,
    coordinates: Sequence[Any],
    parameters: Mapping[Any, Any] | None = None,
    observer: Sequence[Any] | None = None,
    *,
    flow: Sequence[Any] | None = None,
    unit: str | None = None,
    statements: str = "",
) -> Model:
    """The model whose metric is the symmetric 4 by 4 SymPy matrix `g`, in four coordinates with time first.

    `parameters` maps each other symbol, or its name, to its default. `observer`, `flow` and `unit` are as in a
    `.metric` file, and `statements` are further lines of one, such as the `evolve` that defines a function `a(t)`.
    """
    import sympy

    g = sympy.Matrix(g)
    if g.shape != (4, 4) or not g.is_symmetric():
        raise MetricError(f"a metric is a symmetric 4 by 4 matrix, and this one of shape {g.shape} is not")
    lines = [f"coordinates {', '.join(map(_name, coordinates))}"]
    lines += [f"unit {_name(unit)}"] if unit else []
    lines += [f"parameter {_name(name)} = {_text(value)}" for name, value in (parameters or {}).items()]
    lines += [f"g[{a}, {b}] = {_text(g[a, b])}" for a in range(4) for b in range(a, 4) if g[a, b] != 0]
    for word, vector in [("observer", observer), ("flow", flow)]:
        lines += [] if vector is None else [f"{word} = [{', '.join(map(_text, vector))}]"]
    return load_str("\n".join([*lines, textwrap.dedent(statements)]))
