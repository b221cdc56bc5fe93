"""The pieces from which every HTML report is made: blocks, charts, plan maps and the 3D scene."""
