"""Markdown for the benchmark and the reliability check."""

from __future__ import annotations

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)


def figure(number: float) -> str:
    """Three digits, and never an exponent for a large number."""
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}"


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(1000 * seconds)} ms"


def machine() -> str:
    """The hardware, and the versions of what Linkmodes's speed depends on."""
    about = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = re.search(r"model name\s*: (.+)", about)
    vectors = next((name for flag, name in [("avx512f", "AVX-512"), ("avx2", "AVX2")] if flag in about), None)
    hardware = [
        model[1] if model else platform.machine(),
        vectors,
        f"{os.cpu_count()} logical cores",
        platform.system(),
    ]
    versions = [f"{name} {metadata.version(name)}" for name in ("linkmodes", "numba", "numpy")]
    return f"{', '.join(filter(None, hardware))}. Python {platform.python_version()}, {', '.join(versions)}."
