"""Sphinx's settings. The site loads nothing from the network: its equations are MathML."""

import re

import typer
from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util.docutils import SphinxDirective

import bayesrc
from bayesrc.commands import app as commands

project, author, release = "bayesrc", "The bayesrc developers", bayesrc.__version__
copyright = f"2026, {author}"

extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_timeout, nb_execution_raise_on_error = 1800, True
autodoc_typehints, autodoc_member_order = "none", "bysource"
default_role = "literal"
numpydoc_show_class_members = False

html_theme, html_title = "furo", f"bayesrc {release}"
html_static_path, html_css_files = ["_static"], ["manual.css"]
html_math_renderer = "mathml"


def _mathml(node, as_block):
    """Docutils would space the bars of a length as relations, and leave no space after a function's name."""
    tex = re.sub(r"\|[^|]+\|", r"{\g<0>}", node.astext().strip())
    return tex2mathml(re.sub(r"\\(ln|det) (?=[\w\\])", r"\g<0>\\, ", tex), as_block=as_block)


def _inline_math(writer, node):
    writer.body.append(_mathml(node, as_block=False))
    raise nodes.SkipNode


def _block_math(writer, node):
    writer.body.append(f'<div class="equation">{_mathml(node, as_block=True)}</div>')
    raise nodes.SkipNode


class Commands(SphinxDirective):
    """A section for each command, from its own help."""

    def run(self):
        lines = []
        for name, command in typer.main.get_command(commands).commands.items():
            lines += [f"## {name}", "", command.help, "", "| Argument or option | Meaning |", "|---|---|"]
            for own in command.params:
                words = own.opts + own.secondary_opts if own.opts[0].startswith("-") else [own.name.upper()]
                lines.append(f"| {', '.join(f'`{word}`' for word in words)} | {own.help or ''} |")
            lines.append("")
        return self.parse_text_to_nodes("\n".join(lines), allow_section_headings=True)


def setup(app):
    app.add_html_math_renderer("mathml", (_inline_math, None), (_block_math, None))
    app.add_directive("commands", Commands)
