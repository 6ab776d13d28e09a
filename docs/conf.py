"""The manual as a site: `sphinx-build --fail-on-warning docs build/site`."""

from importlib import metadata

project = "bilevel"
release = metadata.version("bilevel")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"bilevel {release}"
html_show_copyright = False

# Formulas and links to headings are written as GitHub reads them.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

default_role = "code"  # Docstrings put code in single backticks.
autodoc_default_options = {"members": True, "undoc-members": True, "member-order": "bysource"}
python_use_unqualified_type_names = True
