"""The scene that a run stores, and its drawing by `highfill view`."""
