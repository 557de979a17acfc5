"""What the commands print. Users' text is never read as markup."""

import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table

from designopt.numerics.compiled import before_compiling
from designopt.outputs.columns import FILL_FIGURES, case_label
from designopt.study.metrics import METRICS, Shown
from designopt.units.display import Display

COMPILING = (
    "Compiling the models for this computer. This takes 10 to 30 s, and later runs are spared it."
)


def _console(stderr: bool = False) -> Console:
    return Console(markup=False, highlight=False, emoji=False, stderr=stderr)


def say(text: str = "", style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")


def table(*headings: str, text_columns: tuple[int, ...] = (0,)) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        grid.add_column(heading, justify="left" if index in text_columns else "right", no_wrap=True)
    return grid


def show(grid: Table) -> None:
    """Print a table whole: a figure cut short to fit would be a wrong one."""
    console = _console()
    console.width = 1_000
    console.print(grid)


def show_rows(rows: list[dict[str, str]], text_columns: tuple[int, ...] = (0,)) -> None:
    if rows:
        crowded = sum(map(len, rows[0])) > 80
        grid = table(
            *(h.replace(" ", "\n") if crowded else h for h in rows[0]), text_columns=text_columns
        )
        for row in rows:
            grid.add_row(*row.values())
        show(grid)


def stacked(figure: Shown) -> str:
    """Return a narrow heading."""
    label = (figure.label[:1].lower() + figure.label[1:]).removeprefix("compressor ")
    return "\n".join([*textwrap.wrap(label, 7, break_long_words=False), figure.unit])


def fill_table(fills: pd.DataFrame, display: Display) -> Table:
    metrics = [METRICS[name] for name in FILL_FIGURES]
    figures = {m.column: m.shown(display) for m in metrics if m.column in fills}
    headings = "case", *map(stacked, figures.values()), "stopped by"
    grid = table(*headings, text_columns=(len(figures) + 1,))
    for row in fills.to_dict("records"):
        ending = row["stop_reason"] + (", short" if row["short_of_target"] else "")
        cells = (shown.show(row[column]) for column, shown in figures.items())
        grid.add_row(case_label(row, display), *cells, ending)
    return grid


@contextmanager
def progress_bar(label: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal, and yield a function that sets the share that is done."""
    console = _console(stderr=True)
    columns = label, BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    hidden = not (shown and console.is_terminal)

    @cache  # once, however many kernels there are
    def announce() -> None:
        if shown:
            console.print(COMPILING, style="dim", soft_wrap=True)

    with Progress(*columns, console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task(label, total=None)  # it pulses until the first share is known
        before_compiling.append(announce)
        try:
            yield lambda share: bar.update(task, total=1.0, completed=share)
        finally:
            before_compiling.remove(announce)
