"""Where the checkout and the tests' stored values are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS, DATA = ROOT / "docs", ROOT / "test" / "data"
