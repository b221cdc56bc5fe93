"""What people read and look at; internal.

html       the pages of run, volume and forecast, and each result's summary in a notebook
workbook   takeoff.xlsx
tables     the columns of each table, for the page, the workbook and the terminal
charts     charts, as SVG in a page or as PNG files
scene      the 3D scene: stored, in the page, and in `highfill view`
"""
