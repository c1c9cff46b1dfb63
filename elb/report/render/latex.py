"""A report's tables as LaTeX that needs no package, and compiles whatever the names in it."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from itertools import pairwise
from pathlib import Path

from markdown_it.token import Token

from elb.report.render.markup import markdown_parser
from elb.support.atomic import write_text

_MARK = "% Written by elb, which replaces this file.\n"
_ROWS_A_PAGE = 32
_SYMBOLS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\ these would be read as its arguments
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "∞": r"$\infty$",
    "±": r"$\pm$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "°": r"$^\circ$",
    "µ": r"$\mu$",
    "²": "$^2$",
    "³": "$^3$",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
}
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": "`",
    "\N{COMBINING ACUTE ACCENT}": "'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING MACRON}": "=",
    "\N{COMBINING DOT ABOVE}": ".",
    "\N{COMBINING DIAERESIS}": '"',
    "\N{COMBINING RING ABOVE}": "r",
    "\N{COMBINING CARON}": "v",
    "\N{COMBINING CEDILLA}": "c",
}
_GREEK = {
    unicodedata.lookup(f"GREEK {'CAPITAL' if name.istitle() else 'SMALL'} LETTER {name}"): name
    for name in (
        "alpha",
        "beta",
        "gamma",
        "delta",
        "epsilon",
        "theta",
        "mu",
        "pi",
        "rho",
        "sigma",
        "tau",
        "phi",
        "omega",
        "Delta",
        "Sigma",
        "Omega",
    )
}


def _character(sign: str) -> str:
    if sign in _SYMBOLS:
        return _SYMBOLS[sign]
    if " " <= sign <= "~":
        return sign
    base, *marks = list(unicodedata.normalize("NFD", sign))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if sign in _GREEK:
        return f"$\\{_GREEK[sign]}$"
    return f"(U+{ord(sign):04X})"  # pdfLaTeX has no glyph for it


def latex_escape(text: str) -> str:
    pieces = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", text))  # -- would be a dash
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _text(inline: Token) -> str:
    return "".join(child.content for child in inline.children or [])


def _tables(markdown: str) -> Iterator[tuple[str, list[list[str]]]]:
    """Yield each table's rows, with the headings that it stands under."""
    headings: dict[str, str] = {}
    rows: list[list[str]] = []
    for token, following in pairwise([*markdown_parser().parse(markdown), Token("end", "", 0)]):
        if token.type == "heading_open" and token.tag == "h1":
            headings = {}
        elif token.type == "heading_open":
            headings = {tag: text for tag, text in headings.items() if tag < token.tag}
            headings[token.tag] = _text(following)
        elif token.type == "tr_open":
            rows.append([])
        elif token.type in ("th_open", "td_open"):
            rows[-1].append(_text(following))
        elif token.type == "table_close":
            yield ": ".join(headings.values()) or "Summary", rows
            rows = []


def tabulars(rows: list[list[str]]) -> list[str]:
    """Write a table in pieces that fit a page. Columns of numbers stand to the right."""
    header, *body = rows
    numbers = (all(re.match(r"[-\d∞]", row[i]) for row in body) for i in range(len(header)))
    columns = "".join("r" if is_number else "l" for is_number in numbers)
    head, *lines = (" & ".join(map(latex_escape, row)) + " \\\\\n" for row in rows)
    return [
        f"\\begin{{tabular}}{{{columns}}}\n\\hline\n{head}\\hline\n"
        f"{''.join(lines[first : first + _ROWS_A_PAGE])}\\hline\n\\end{{tabular}}"
        for first in range(0, max(len(lines), 1), _ROWS_A_PAGE)
    ]


_DOCUMENT = r"""\documentclass{article}
\usepackage[landscape,margin=15mm]{geometry}
\usepackage{graphicx}
\setlength{\parindent}{0pt}
\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}\par\bigskip}
\begin{document}
%s
\end{document}
"""


def _file_name(title: str, taken: Collection[str]) -> str:
    stem = "-".join(re.findall(r"[a-z0-9]+", title.lower().replace("∞", "inf").replace("'", "")))
    name = f"{stem}.tex"
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}.tex"
    return name


def write_tables(markdown: str, folder: Path, note: str = "") -> None:
    r"""Write a file to \input for each table, and `all.tex`, a document that shows them all."""
    comment = f"% {latex_escape(note)}\n" if note else ""
    files: dict[str, str] = {}
    document = [latex_escape(note)]
    for title, rows in _tables(markdown):
        pieces = tabulars(rows)
        files[_file_name(title, files)] = comment + "\n\n".join(pieces) + "\n"
        document.append(f"\\section*{{{latex_escape(title)}}}")
        document += [f"\\fitted{{{tabular}}}" for tabular in pieces]
    files["all.tex"] = _DOCUMENT % "\n".join(document)

    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_text(folder / name, _MARK + text)
