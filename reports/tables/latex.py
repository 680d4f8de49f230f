"""A table as LaTeX, with every user's text still text."""

import textwrap
import unicodedata
from dataclasses import replace

from reports.tables.contents import Table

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
    **{"∞": r"$\infty$", "‘": "`", "’": "'", "“": "``", "”": "''"},
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
ROWS_IN_A_FLOAT = 45
LONGEST_CELL = 300
LONGEST_WORD = 25
WRAP_FROM = 24  # characters


def _latex_character(character: str) -> str:
    if character in LATEX:
        return LATEX[character]
    if " " <= character <= "~":
        return character
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in ACCENTS:
        return f"\\{ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(character):04X})"  # pdflatex stops at a character that it has no font for


def latex_text(text: str) -> str:
    return " ".join(map(_latex_word, unicodedata.normalize("NFC", text).split()))


def _latex_word(word: str) -> str:
    """A long one, such as a path, may break anywhere."""
    return (r"\hspace{0pt plus 1pt}" if len(word) > LONGEST_WORD else "").join(map(_latex_character, word))


def latex(table: Table) -> str:
    """A float across both columns, or several where one would run off the page. It needs only booktabs."""
    starts = range(0, len(table.text), ROWS_IN_A_FLOAT)
    floats = [_float(replace(table, text=table.text.iloc[start : start + ROWS_IN_A_FLOAT]), start) for start in starts]
    return "% Needs \\usepackage{booktabs}\n" + "\\clearpage\n".join(floats)


def _float(table: Table, first_row: int) -> str:
    def line(cells: list[str]) -> str:
        short = [cell if len(cell) <= LONGEST_CELL else cell[:LONGEST_CELL] + "…" for cell in cells]
        return " & ".join(map(latex_text, short)) + r" \\"

    lines = [
        r"\begin{table*}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        f"\\caption{{{table.title}}}" + f"\\label{{tab:{table.name}{f'_{first_row}' if first_row else ''}}}",
        r"\smallskip",
        f"\\begin{{tabular}}{{{_latex_columns(table)}}}",
        r"\toprule",
        " & ".join(map(_heading, table.text.columns)) + r" \\",
    ]
    for title, rows in table.blocks():
        lines.append(r"\midrule")
        if title:
            kind = "l" if len(title) <= 110 else r"p{0.8\linewidth}"
            lines.append(f"\\multicolumn{{{table.text.shape[1]}}}{{{kind}}}{{\\itshape {latex_text(title)}}} \\\\")
        lines += map(line, rows)
    note = f"\\par\\smallskip\\parbox{{0.9\\linewidth}}{{{latex_text(table.caption)}}}"
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", note, r"\end{table*}", ""])


def _heading(text: str) -> str:
    """On two lines where it is longer than the numbers under it."""
    lines = textwrap.wrap(text, max(7, len(text) * 2 // 3), break_long_words=False)
    stacked = r"\\".join(map(latex_text, lines))
    return stacked if len(lines) == 1 else f"\\begin{{tabular}}[b]{{@{{}}r@{{}}}}{stacked}\\end{{tabular}}"


def _latex_columns(table: Table) -> str:
    longest = [cells.str.len().max() for _, cells in table.text.iloc[:, : table.word_columns].items()]
    wrapped = sum(length > WRAP_FROM for length in longest)
    room = 0.6 if table.word_columns == table.text.shape[1] else 0.1 + 0.15 * wrapped
    words = [f"p{{{room / wrapped:.2f}\\linewidth}}" if length > WRAP_FROM else "l" for length in longest]
    return "".join(words) + "r" * (table.text.shape[1] - table.word_columns)
