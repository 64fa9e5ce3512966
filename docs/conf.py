"""Settings of the manual's site, which ``make docs`` builds with Sphinx.

The source folder is the repository's root, so a relative link leads to the same page in the site
as in the repository.
"""

import sys
from pathlib import Path

_DOCS = Path(__file__).parent
sys.path[:0] = [str(_DOCS / "_site"), str(_DOCS.parent)]

project = html_title = "bubble-empirics"
root_doc = "docs/index"
include_patterns = ["README.md", "reports/README.md", "data_sources/snapshot/README.md", "docs/**"]
exclude_patterns = [".*", "build", "**/__pycache__"]
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "manual_math",
    "manual_navigation",
    "manual_reference",
]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
myst_update_mathjax = False
smartquotes = False  # It would turn the two hyphens of a flag into a dash.

default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"  # The docstrings give types with their shapes and units.
autodoc_member_order = "groupwise"
napoleon_google_docstring = False
# Plain lists keep entries such as "lower, upper" whole, and take no word of a shape for a link.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_theme_options = {"top_of_page_buttons": []}
