"""Prediction applied over geometry. No files but scratch; internal."""
