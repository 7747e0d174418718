"""GIS layers, clean or raw, to a checked network. `assemble` runs the steps in order."""
