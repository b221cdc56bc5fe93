"""The PNG plots of `forecast`, `calibrate` and `creep`, drawn with matplotlib."""
