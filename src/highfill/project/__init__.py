"""The project file, and the same settings given as flags or arguments; internal."""
