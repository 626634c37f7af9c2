import ast
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.mark.parametrize("package", ["homotopy", "systems", "modes"])
def test_no_tolerance_is_defined_twice(package):
    """A second definition would silently replace the first."""
    tree = ast.parse((ROOT / package / "tolerances.py").read_text(encoding="utf-8"))
    names = Counter(n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))
    assert names
    assert not [name for name, count in names.items() if count > 1]
