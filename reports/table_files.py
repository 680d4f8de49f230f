"""Save a table as CSV, Markdown and LaTeX, with every user's text still text."""

import re
import unicodedata
from pathlib import Path

import pandas as pd

from reports.tables import Table

GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "  # noqa: SIM905
        "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
        strict=True,
    )
)
LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*-'"},  # after \\, or doubled, these mean something else
    **{character: f"$\\{name}$" for character, name in GREEK.items()},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\textasciigrave{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", '"': r"\texttt{\char34}", "−": "$-$", "–": "--", "—": "---"},
    **{"±": r"$\pm$", "≥": r"$\geq$", "≤": r"$\leq$", "×": r"$\times$", "µ": r"$\mu$", "°": r"$^\circ$"},
    **{"…": r"\dots{}", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}"},
    **{"‘": "`", "’": "'", "“": "``", "”": "''"},
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
LONGEST_LATEX_CELL = 300
WRAP_FROM = 32  # characters


def save_table(table: Table, folder: Path) -> None:
    # With the byte-order mark Excel reads the file as UTF-8.
    write_csv(table.values, folder / f"{table.name}.csv", encoding="utf-8-sig")
    (folder / f"{table.name}.md").write_text(markdown(table), encoding="utf-8")
    (folder / f"{table.name}.tex").write_text(latex(table), encoding="ascii")


def write_csv(values: pd.DataFrame, path: Path, encoding: str = "utf-8") -> None:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""

    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    texts = [name for name in values if not pd.api.types.is_numeric_dtype(values[name])]
    safe = values.assign(**{name: values[name].map(guarded) for name in texts}).rename(columns=guarded)
    safe.to_csv(path, index=False, encoding=encoding)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", _one_line(text))


def markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(map(markdown_text, cells)) + " |"

    headings = list(table.text.columns)
    rule = "|" + "|".join(":--" if index < table.word_columns else "--:" for index in range(len(headings))) + "|"
    parts = [f"**{table.title}.** {markdown_text(table.caption)}"]
    for title, rows in table.blocks():
        parts += [f"*{markdown_text(title)}*"] if title else []
        parts.append("\n".join([line(headings), rule, *map(line, rows)]))
    return "\n\n".join(parts) + "\n"


def _latex_character(character: str) -> str:
    if character in LATEX:
        return LATEX[character]
    if " " <= character <= "~":
        return character
    letter, *marks = unicodedata.normalize("NFD", character)
    if letter.isascii() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"  # pdflatex stops at a character that it has no font for


def latex_text(text: str) -> str:
    return "".join(map(_latex_character, unicodedata.normalize("NFC", _one_line(text))))


def latex(table: Table) -> str:
    """A float across both columns; it needs only booktabs."""

    def line(cells: list[str]) -> str:
        short = [cell if len(cell) <= LONGEST_LATEX_CELL else cell[:LONGEST_LATEX_CELL] + "…" for cell in cells]
        return " & ".join(map(latex_text, short)) + r" \\"

    width = table.text.shape[1]
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table*}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        f"\\caption{{{table.title}}}",
        f"\\label{{tab:{table.name}}}",
        f"\\begin{{tabular}}{{{_latex_columns(table)}}}",
        r"\toprule",
        line(list(table.text.columns)),
    ]
    for title, rows in table.blocks():
        lines.append(r"\midrule")
        if title:
            kind = "l" if len(title) <= 110 else r"p{0.8\linewidth}"
            lines.append(f"\\multicolumn{{{width}}}{{{kind}}}{{\\itshape {latex_text(title)}}} \\\\")
        lines += map(line, rows)
    note = f"\\par\\smallskip\\parbox{{0.9\\linewidth}}{{{latex_text(table.caption)}}}"
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", note, r"\end{table*}", ""])


def _latex_columns(table: Table) -> str:
    longest = [cells.str.len().max() for _, cells in table.text.iloc[:, : table.word_columns].items()]
    wrapped = sum(length > WRAP_FROM for length in longest)
    room = 0.6 if table.word_columns == table.text.shape[1] else 0.3
    words = [f"p{{{room / wrapped:.2f}\\linewidth}}" if length > WRAP_FROM else "l" for length in longest]
    return "".join(words) + "r" * (table.text.shape[1] - table.word_columns)
