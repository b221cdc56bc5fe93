"""Finding and installing the highfill program, which never runs in QGIS's own Python."""
