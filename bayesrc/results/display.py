"""Results as HTML, for a notebook. Every text is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

from bayesrc.results.parameters import PARAMETERS, entry_text, in_roles, interval_text
from bayesrc.results.schema import ComparisonSummary, Summary


def result_html(title: str, headline: str, summary: Summary) -> str:
    entries = summary["parameters"]
    rows = [
        (PARAMETERS[name].axis_label, entry_text(name, entries[name]), interval_text(name, entries[name]))
        for name in in_roles(entries, "source", "derived")
    ]
    method = "Linearised least squares" if summary["method"] == "least-squares" else "Posterior"
    state = f"{method}; the run {'converged' if summary['converged'] else 'did not converge'}."
    title += " (simulated records)" if summary["simulated"] else ""
    warnings = "".join(f"<li><b>Warning:</b> {escape(warning['text'])}</li>" for warning in summary["warnings"])
    head = f"<p><b>{escape(title)}</b><br>{escape(headline)}<br>{state}</p>" + (warnings and f"<ul>{warnings}</ul>")
    return _block(head, ("Parameter", "Value", "95% interval"), rows)


def comparison_html(summary: ComparisonSummary, converged: bool) -> str:
    rows = [
        (model["name"], f"{model['log_evidence']:.1f} ± {model['log_evidence_error']:.2f}", f"{model['weight']:.3f}")
        for model in summary["models"]
    ]
    state = "" if converged else "<br><b>Warning:</b> not every run converged."
    return _block(f"<p>{escape(summary['verdict'])}{state}</p>", ("Model", "Log evidence", "Weight"), rows)


def _block(head_html: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The classes keep Jupyter from reading dollar signs in a name as mathematics."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    table = f"<thead>{row('th', headings)}</thead><tbody>{''.join(row('td', cells) for cells in rows)}</tbody>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{head_html}<table>{table}</table></div>'
