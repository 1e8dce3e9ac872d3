"""The manual's example of a link law that is not radial, registered as a user's import would."""

import importlib.util
import sys
from pathlib import Path

EXAMPLE = Path(__file__).resolve().parents[2] / "docs" / "example" / "tilted_antenna.py"
EXAMPLE_SCENARIO = EXAMPLE.with_suffix(".yaml")

_spec = importlib.util.spec_from_file_location(EXAMPLE.stem, EXAMPLE)
_module = sys.modules[EXAMPLE.stem] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(_module)

TiltedAntenna = _module.TiltedAntenna
