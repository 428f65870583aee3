"""Drawing a derivation in a notebook."""

import html
import re

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|[()]|(?:\\.|[^\s()"\\])+')
_NODE = '<div style="display:inline-block;vertical-align:top;text-align:center;white-space:nowrap;padding:0 .3em">'
_DAUGHTERS = '<div style="border-top:1px solid;border-radius:.6em .6em 0 0;padding-top:.2em">'


def tree_html(derivation: str) -> str:
    """A derivation in the Unified Derivation Format, as nested boxes with each name above its daughters."""
    tokens = _TOKEN.findall(derivation)
    parts = []
    for at, token in enumerate(tokens):
        if token == ")":
            parts.append("</div></div>")
        elif token == "(":
            first = tokens[at + 1]
            if first.startswith('"'):
                parts.append(f"{_NODE}<i>{_text(first[1:-1])}</i><div>")
            else:
                # Every node but the root has a number before its name.
                name = first if tokens[at + 2] == "(" else tokens[at + 2]
                parts.append(f"{_NODE}{_text(name)}{_DAUGHTERS}")
    return '<div style="overflow-x:auto">' + "".join(parts) + "</div>"


def _text(escaped: str) -> str:
    return html.escape(re.sub(r"\\(.)", r"\1", escaped))
