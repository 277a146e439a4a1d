"""An experiment's summary.tex: one table for a paper, in which users' names stay text."""

import re
import unicodedata
from collections import Counter
from statistics import fmean, stdev

from gal_deap.study.spec import Spec
from gal_deap.study.spec.fields import Table
from gal_deap.study.summary.comparisons import Comparisons, Groups, adjusted
from gal_deap.study.summary.markdown import amount
from gal_deap.study.summary.ranks import rounded

_BETTER, _UNCLEAR, _WORSE = "+", r"\approx", "-"
_MOST_COLUMNS = 4
"""Of configurations. More become the rows, unless there are even more problems."""

_GREEK = (
    *("alpha", "beta", "gamma", "delta", "varepsilon", "zeta", "eta", "theta", "iota", "kappa"),
    *("lambda", "mu", "nu", "xi", "mathit{o}", "pi", "rho", "varsigma", "sigma", "tau"),
    *("upsilon", "varphi", "chi", "psi", "omega"),
)
_SYMBOLS = {
    **{sign: f"\\{sign}" for sign in "{}$&#_%"},
    # After a row's end, these would be read as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    # pdfLaTeX has these only in mathematics.
    **{chr(ord("α") + at): f"$\\{name}$" for at, name in enumerate(_GREEK)},
    **{"Δ": r"$\Delta$", "≤": r"$\le$", "≥": r"$\ge$", "−": "$-$"},
}


def escape(text: str) -> str:
    letters = unicodedata.normalize("NFC", text)
    escaped = "".join(_SYMBOLS.get(sign, sign) if sign.isprintable() else " " for sign in letters)
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # Two of a kind would merge into one sign.


def latex_table(spec: Spec, groups: Groups, comparisons: Comparisons, is_complete: bool) -> str:
    names = [configuration.name for configuration in spec.configurations]
    marks = _marks(comparisons, spec.alpha)
    head = ["Problem", *map(escape, names)]
    body = [[escape(case.name), *_cells(case.name, names, groups, marks)] for case in spec.cases]
    foot = _totals(names, marks, comparisons) if len(spec.cases) > 1 else []
    if len(names) > max(_MOST_COLUMNS, len(spec.cases)):
        head, *body = map(list, zip(["Configuration", *head[1:]], *body, *foot, strict=True))
        foot = []
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_caption(spec, groups, comparisons, bool(marks), is_complete)}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(head) - 1)}}}",
        r"\toprule",
        "\n\\midrule\n".join(
            "\n".join(" & ".join(row) + r" \\" for row in part)
            for part in ([head], body, foot)
            if part
        ),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _marks(comparisons: Comparisons, alpha: float) -> dict[tuple[str, str], str]:
    """For each problem and configuration that was tested against the control."""
    return {
        (problem, pair[1]): _UNCLEAR if p >= alpha else _WORSE if tests[pair].a12 > 0.5 else _BETTER
        for problem, tests in comparisons.by_problem.items()
        for pair, p in adjusted(tests).items()
        if pair[0] == comparisons.control
    }


def _cells(
    problem: str, names: list[str], groups: Groups, marks: dict[tuple[str, str], str]
) -> list[str]:
    runs = {name: groups.get((problem, name), []) for name in names}
    means = {
        name: rounded(fmean(_objectives(own)))
        for name, own in runs.items()
        if own and len(_objectives(own)) == len(own)
    }
    lowest = min(means.values(), default=None)
    return [
        _figures(runs[name], is_lowest=len(names) > 1 and name in means and means[name] == lowest)
        + (rf"\,$^{{{mark}}}$" if (mark := marks.get((problem, name))) else "")
        for name in names
    ]


def _objectives(runs: list[Table]) -> list[float]:
    return [run["objective"] for run in runs if run["objective"] is not None]


def _figures(runs: list[Table], is_lowest: bool) -> str:
    values = _objectives(runs)
    if not values:
        return "no plan" if runs else "--"
    mean = re.sub("^-", "$-$", amount(fmean(values)))
    words = [rf"\textbf{{{mean}}}" if is_lowest else mean]
    words += [rf"$\pm$ {amount(round(stdev(values), 6))}"] if len(values) > 1 else []
    words += [f"({len(values)}/{len(runs)})"] if len(values) < len(runs) else []
    return " ".join(words)


def _totals(
    names: list[str], marks: dict[tuple[str, str], str], comparisons: Comparisons
) -> list[list[str]]:
    rows = []
    if marks:
        kinds = (_BETTER, _UNCLEAR, _WORSE)
        counts = Counter((name, mark) for (_, name), mark in marks.items())
        tallies = {name: "/".join(str(counts[name, kind]) for kind in kinds) for name, _ in counts}
        rows.append(["/".join(f"${kind}$" for kind in kinds), *(tallies.get(n, "") for n in names)])
    if test := comparisons.friedman:
        rows.append(["Mean rank", *(f"{test.mean_ranks[name]:.2f}" for name in names)])
    return rows


def _caption(
    spec: Spec, groups: Groups, comparisons: Comparisons, has_marks: bool, is_complete: bool
) -> str:
    runs = [run for own in groups.values() for run in own]
    measure = "cost" if all(run["objective"] == run["cost"] for run in runs) else "objective"
    spread = r" $\pm$ standard deviation" if len(runs) > len(groups) else ""
    sentences = [] if is_complete else [r"\textbf{Incomplete.}"]
    sentences.append(f"{escape(spec.title)}: mean {measure}{spread}.")
    if len(spec.configurations) > 1:
        sentences.append("The lowest mean is bold.")
    if len(_objectives(runs)) < len(runs):
        sentences.append("Where some runs found no plan, brackets count those that did.")
    if has_marks:
        sentences.append(
            f"Against {escape(comparisons.control)}, ${_BETTER}$ is better, ${_WORSE}$ worse and "
            f"${_UNCLEAR}$ not significantly different (two-sided Mann-Whitney $U$ test with "
            rf"Holm's adjustment on each problem, $\alpha = {spec.alpha:g}$)."
        )
    if comparisons.friedman:
        p = re.sub(r"e-0*(\d+)", r" \\times 10^{-\1}", f"{comparisons.friedman.p:.2g}")
        sentences.append(f"Friedman's test gives $p = {p}$.")
    return " ".join(sentences)
