"""What people read and look at; internal.

run_page, volume_page, forecast_page   the HTML reports, built from the pieces in page and common_blocks
workbook                               takeoff.xlsx
view                                   the stored scene and the 3D view
plots                                  PNG plots
"""
