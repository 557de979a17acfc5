"""The report of a sweep of 500 runs against that of 50."""

import shutil
import tempfile
import time
from pathlib import Path

from designopt import optimize, report, save
from designopt.outputs.sweep_folder import write_job
from scripts.benchmarks._measure import best_times, line
from tests.stations import car


def run():
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        # Ten real searches, copied: the report does not care that they repeat.
        runs = [save(optimize(car(ambient="standard", seed=s)), root / str(s)) for s in range(10)]
        for size in (50, 500):
            for job in range(size):
                folder = root / f"sweep{size}" / str(job)
                shutil.copytree(runs[job % 10], folder, copy_function=_link)
                write_job(folder, {"seed": str(job)}, overwrite=False)
        small, large = best_times(
            *(lambda n=n: report(root / f"sweep{n}") for n in (50, 500)), repeats=2
        )
        line("50 runs", f"{small:.1f} s")
        line("500 runs", f"{large:.1f} s")
        line("  against 50", f"{large / small:.1f} x", "<= 12", large / small <= 12)
        with (root / "sweep500/combined.csv").open() as file:
            line("  rows in combined.csv", f"{sum(1 for _ in file) - 1:,}")
        line("  size of the page", f"{(root / 'sweep500/report.html').stat().st_size / 1e6:.1f} MB")
        for size in (50, 500):
            _in_browser(root / f"sweep{size}/report.html", size)


def _link(source, target):
    Path(target).hardlink_to(source)


def _in_browser(path, size):
    program = shutil.which("chromium")
    if program is None:
        return line(f"{size} runs in Chromium", "not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--enable-unsafe-swiftshader"]
        )
        page, start = browser.new_page(), time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        line(
            f"{size} runs in Chromium with no GPU: to open", f"{time.perf_counter() - start:.1f} s"
        )
        page.wait_for_timeout(3_000)
        seconds = page.evaluate(
            "async () => { const t = performance.now(); state.chosen = state.shown[5];"
            "await refresh(); return (performance.now() - t) / 1000; }"
        )
        line("  to redraw after a click", f"{seconds:.2f} s")
