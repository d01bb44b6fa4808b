"""Loads the reports in headless Chromium, at the width of a desktop and of a phone.

Each must have its charts, load nothing else, keep a hostile label as text, and have
no text in a chart that is clipped, overlapping or too small. A chooser must draw the area chosen.
"""

import argparse
import os
import shutil
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from pages import LABEL, Expectation, make
from playwright.sync_api import Browser, sync_playwright

WIDTHS = [1280, 360]
MOST_BYTES = 5_000_000
FAULTS = Path(__file__).with_name("faults.js").read_text("utf-8")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
# A page with one of each fault, so that a check which has gone blind is noticed.
BROKEN = """<div style="width:2000px"><script></script><img src="absent.png"></div><a href="absent.csv">x</a>
<figure><svg viewBox="0 0 50 50" width="50" aria-label="broken">
<text y="20" font-size="5">small</text><text y="20" font-size="16">wide and over it</text></svg></figure>"""
BROKEN_FAULTS = ["sideways", "markup", "loads", "dead link", "no chart", "label is not shown"]
BROKEN_FAULTS += ["nothing is drawn", "too small", "clipped", "overlaps"]


def faults(browser: Browser, expected: Expectation, width: int, screenshots: Path | None) -> Iterator[str]:
    file, requested = expected.page, []
    # The page's own policy is lifted, so that escaping alone is under test.
    with browser.new_page(viewport={"width": width, "height": 900}, bypass_csp=True) as page:
        page.on("request", lambda request: requested.append(request.url))
        page.goto(file.as_uri())
        yield from page.evaluate(FAULTS)
        yield from (f"it loads {url}" for url in requested if url != file.as_uri())
        titles = page.locator("figure > svg").evaluate_all("all => all.map(svg => svg.ariaLabel)")
        for words in expected.charts:
            if not any(words in title.lower() for title in titles):
                yield f"no chart of `{words}`"
        for link in page.locator("a").evaluate_all("all => all.map(a => decodeURI(a.getAttribute('href')))"):
            if not link.startswith("#") and not (file.parent / link).exists():
                yield f"a dead link to {link}"
        if expected.shows_label and LABEL not in page.inner_text("body"):
            yield "the label is not shown as text"
        if file.stat().st_size >= MOST_BYTES:
            yield "it takes 5 MB or more"
        if screenshots:
            name = "-".join([*file.with_suffix("").parts[-3:], f"{width}.png"])
            page.screenshot(path=screenshots / name, full_page=True)


def chooser_faults(browser: Browser, file: Path, width: int) -> Iterator[str]:
    """Chooses some of the areas under the page's own policy, which must let the script run."""
    with browser.new_page(viewport={"width": width, "height": 900}) as page:
        errors: list[str] = []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(file.as_uri())
        names = page.locator(".chooser option").all_text_contents()
        for index in sorted({*range(0, len(names), len(names) // 8 + 1), *range(len(names))[-1:]}):
            page.select_option(".chooser select", index=index)
            if page.locator(".chooser h3").all_text_contents() != [names[index]]:
                yield f"`{names[index]}` is not shown when chosen; is SCRIPT_HASH that of the script?"
            yield from page.evaluate(FAULTS)
        yield from errors


def check_the_checks(browser: Browser, folder: Path) -> None:
    broken = Expectation(folder / "broken.html", ["pyramid"], shows_label=True)
    broken.page.write_text(BROKEN, "utf-8")
    found = "\n".join(faults(browser, broken, WIDTHS[-1], None))
    if missed := [words for words in BROKEN_FAULTS if words not in found]:
        raise SystemExit(f"The checks miss these faults of a broken page: {missed}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("demog", type=Path, help="the command")
    parser.add_argument("pages", type=Path, nargs="*", help="check these files in place of the demo's")
    parser.add_argument("--screenshots", type=Path, metavar="DIR", help="keep a picture of each page")
    arguments = parser.parse_args()
    chromium = shutil.which("chromium")
    if chromium is None:
        raise SystemExit("chromium is not on the PATH")

    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        given = [Expectation(page.resolve(), []) for page in arguments.pages]
        pages = given or make(arguments.demog.resolve(), Path(scratch))
        # Chromium's sandbox cannot start as root. Everyone else keeps it.
        is_root = os.geteuid() == 0
        browser = playwright.chromium.launch(
            executable_path=chromium, args=QUIET, chromium_sandbox=not is_root
        )
        check_the_checks(browser, Path(scratch))
        found = [
            f"{expected.page} at {width} px: {fault}"
            for expected in pages
            for width in WIDTHS
            for fault in chain(
                faults(browser, expected, width, arguments.screenshots),
                chooser_faults(browser, expected.page, width),
            )
        ]
    if found:
        raise SystemExit("\n".join(found))
    print(f"{len(pages)} pages have no fault at {WIDTHS} px.")


if __name__ == "__main__":
    main()
