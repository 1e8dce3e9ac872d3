"""Points and polygons with attributes."""
