"""How results look at a prompt and in a notebook."""

import math
import re
from html import escape

from . import _native
from ._result import Result

_ROWS = 8


class Text(str):
    """A report, which a prompt shows as it is printed."""

    __slots__ = ()

    def __repr__(self) -> str:
        return self.rstrip("\n")


def unit_label(unit: str) -> str:
    """A FITS unit as people write it."""
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return re.sub(r"(?:\*\*|(?=-))(-?\d+)", lambda power: power[1].translate(raised), unit.replace("10**-3 mas", "µas"))


def _heading(rays: Result) -> list[str]:
    """What was asked, then a line for each cause of failure."""
    record, advice = rays._request, dict(_native.statuses())
    sky = record["sky"]
    grid = f", nside {sky['nside']} {'NESTED' if sky['nested'] else 'RING'}" if sky else ""
    shard = ", shard {}/{}".format(*record["shard"]) if record["shard"] else ""
    lines = [f"Rays of {record['metric']}{grid}{shard}, shape {rays.shape}"]
    for status, reason, count, _ in rays.failures:
        lines.append(f"{count} failed, {status}{f' ({reason})' if reason else ''}: {advice[status]}")
    return lines


def text(rays: Result) -> str:
    return "\n  ".join([*_heading(rays), "columns: " + ", ".join(rays.columns)])


def html(rays: Result) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    head = row("th", list(rays.columns)) + row("td", [unit_label(unit) for unit in rays.units.values()])
    first = zip(*(rays._column(name, slice(_ROWS)) for name in rays.columns), strict=True)
    body = "".join(
        row("td", [f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells]) for cells in first
    )
    rest = math.prod(rays.shape) - _ROWS
    return (
        f"<p>{'<br/>'.join(map(escape, _heading(rays)))}</p><table><thead>{head}</thead><tbody>{body}</tbody></table>"
        + (f"<p>and {rest:,} more rows</p>" if rest > 0 else "")
    )
