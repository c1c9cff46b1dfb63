"""A report's tables as LaTeX that needs no package, and compiles whatever the names in it."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from markdown_it.token import Token

from elb.atomic import write_text
from elb.report.render.markup import parser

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
    **dict(
        zip(
            "ßæÆøØłŁœŒ",
            (f"\\{c}{{}}" for c in ["ss", "ae", "AE", "o", "O", "l", "L", "oe", "OE"]),
            strict=True,
        )
    ),
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)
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


def escape(text: str) -> str:
    pieces = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", text))  # -- would be a dash
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _text(inline: Token) -> str:
    return "".join(child.content for child in inline.children or [])


def _tables(markdown: str) -> Iterator[tuple[str, list[list[str]]]]:
    """Yield each table's rows, with the headings that it stands under."""
    headings: dict[str, str] = {}
    rows: list[list[str]] = []
    for token, following in pairwise([*parser().parse(markdown), Token("end", "", 0)]):
        if token.type == "heading_open" and token.tag != "h1":
            headings = {tag: text for tag, text in headings.items() if tag < token.tag}
            headings[token.tag] = _text(following)
        elif token.type == "tr_open":
            rows.append([])
        elif token.type in ("th_open", "td_open"):
            rows[-1].append(_text(following))
        elif token.type == "table_close":
            yield ": ".join(headings.values()), rows
            rows = []


def _tabulars(rows: list[list[str]]) -> list[str]:
    """Write a table in pieces that fit a page. Columns of numbers stand to the right."""
    header, *body = rows
    numbers = (all(re.match(r"[-\d]", row[i]) for row in body) for i in range(len(header)))
    columns = "".join("r" if is_number else "l" for is_number in numbers)
    head, *lines = (" & ".join(map(escape, row)) + " \\\\\n" for row in rows)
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


def write_tables(markdown: str, folder: Path, note: str = "") -> None:
    r"""Write a file to \input for each table, and `all.tex`, a document that shows them all."""
    files, sections = {}, [escape(note)]
    for title, rows in _tables(markdown):
        stem = "-".join(re.findall(r"[a-z0-9]+", title.lower().replace("∞", "inf")))
        name = next(n for i in range(1, 99) if (n := f"{stem}{f'-{i}' * (i > 1)}.tex") not in files)
        pieces = _tabulars(rows)
        comment = f"% {escape(note)}\n" * bool(note)
        files[name] = comment + "\n\n".join(pieces) + "\n"
        sections += [f"\\section*{{{escape(title)}}}", *(f"\\fitted{{{p}}}" for p in pieces)]
    files["all.tex"] = _DOCUMENT % "\n".join(sections)
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.glob("*.tex"):
        if path.name not in files and path.read_bytes().startswith(_MARK.encode()):
            path.unlink()
    for name, text in files.items():
        write_text(folder / name, _MARK + text)
