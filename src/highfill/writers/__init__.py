"""Files out; internal."""
