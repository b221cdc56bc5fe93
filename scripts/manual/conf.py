"""Sphinx's settings. The source folder is the checkout, so that links to the samples' READMEs work on the site too."""

import highfill

project = "highfill"
release = highfill.__version__

root_doc = "docs/index"
source_suffix = {".md": "markdown"}
include_patterns = ["README*.md", "docs/**.md", "gis_samples/*/README.md"]
exclude_patterns = [".*", "build", "src", "tests"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "manual.navigation", "manual.api_reference"]
myst_heading_anchors = 4  # The same anchors as GitHub's.
smartquotes = False  # They would turn the two hyphens of a flag into a dash.

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_google_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"
add_module_names = False

html_theme = "furo"
html_title = f"highfill {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_extra_path = ["index.html"]
html_copy_source = False
html_show_copyright = False
