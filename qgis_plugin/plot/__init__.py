"""Click a point to see its readings and forecast."""
