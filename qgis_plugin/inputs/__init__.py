"""Give highfill each layer as it is in the project."""
