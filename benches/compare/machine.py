"""The hardware and software that a run's figures belong to."""

import os
import platform
import subprocess
from importlib.metadata import version
from pathlib import Path

from report import section


def processor() -> str:
    """Virtual machines often give only a brand, so the family and model go with it."""
    path = Path("/proc/cpuinfo")
    lines = path.read_text().splitlines() if path.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    if not {"model name", "cpu family", "model", "flags"} <= facts.keys():
        return platform.processor() or platform.machine()
    vectors = [name for flag, name in (("avx512f", "AVX-512"), ("avx2", "AVX2")) if flag in facts["flags"].split()]
    details = [f"family {facts['cpu family']}", f"model {facts['model']}", *vectors[:1]]
    return f"{facts['model name']} ({', '.join(details)})"


def output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def describe(binary: Path) -> str:
    software = [
        output(binary, "--version"),
        f"gcc {output('gcc', '-dumpfullversion', '-dumpversion')}",
        f"Python {platform.python_version()}",
        *(f"{name} {version(name)}" for name in ("SymPy", "SciPy", "JAX", "diffrax", "heyoka")),
    ]
    return section(
        "Machine",
        f"{processor()}, {os.cpu_count()} logical cores, {platform.system()}; "
        f"load average {os.getloadavg()[0]:.1f} at the start.",
        ", ".join(software) + ".",
    )
