"""Files in. Units, CRS, encodings and signs are settled here and nowhere else; internal."""
