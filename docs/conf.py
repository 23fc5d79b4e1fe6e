"""How Sphinx builds the manual. The site loads nothing from the network, not even for equations."""

from importlib import metadata

from docutils import nodes
from latex2mathml.converter import convert

project = html_title = "rsu-bridge"
release = metadata.version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
default_role = "literal"
html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False


def _write_mathml(writer, node):
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def _avoid_colons(app, what, name, thing, options, lines):
    """Napoleon would take what stands before an attribute's first colon for its type."""
    if what in ("attribute", "property") and lines:
        lines[0] = lines[0].replace(": ", "; ")


def setup(app):
    """Write equations as MathML, which browsers draw themselves."""
    app.connect("autodoc-process-docstring", _avoid_colons, priority=100)
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
