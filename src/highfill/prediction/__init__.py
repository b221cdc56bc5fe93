"""The shared prediction core. Arrays only; internal."""
