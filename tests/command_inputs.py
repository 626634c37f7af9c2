"""What the tests of the command give it, and how they start it as a process."""

import sys
from pathlib import Path

import systems

# A process that was started in the background would hand on its deafness to Ctrl-C.
PROGRAM = [
    sys.executable,
    "-c",
    "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); from modes.cli import run; run()",
]
FILES = {
    "circle.txt": "(x^2 + y^2 - 1)*(x - 2); (x^2 + y^2 - 1)*(y - 3);",
    "nearly-real.txt": "(w - 3 - i/10^14)*(w - 5);",
    "roots.txt": "(x - 1)^2*(x^2 + 4);",
    "arm.csv": "a,alpha,d\n0,90,0.089\n-0.425,0,0\n-0.392,0,0\n0,90,0.109\n0,-90,0.095\n0,0,0.082\n",
    "rounded.csv": "a,alpha,d\n" + "1,70,0\n0.5796,33,0\n" * 2,
    "misspelt.toml": "loop = [{ a = 1, alhpa = 0 }, { a = 1 }]",
    "unclosed.toml": 'name = "x"\nloop = [{ a = 1,5 }]',
    "bad.txt": "x^2 - 1;\n2y - 1;",
    "cut.json": '{"format":"linkmodes result","version":1,"res',
    "empty.toml": "",
    "mechanism.svg": systems.catalog.text("rhombus"),
}


def katsura(n):
    """The file of a system with 2^n regular roots."""
    sums = [" + ".join(f"x{abs(k)}*x{abs(m - k)}" for k in range(m - n, n + 1)) + f" - x{m};" for m in range(n)]
    Path("katsura.txt").write_text("\n".join([*sums, " + ".join(f"x{abs(k)}" for k in range(-n, n + 1)) + " - 1;"]))
    return "katsura.txt"
