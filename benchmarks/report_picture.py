"""Takes docs/report.png: the report on the earliest-due-date rule's schedule for paksi-27. Needs Chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import dualshop

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "report.png"
FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --disable-lcd-text"
)


def screenshot(report: Path) -> bytes:
    """The page down to the worker chart, with the pointer on one bar."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS.split())
        page = browser.new_page(viewport={"width": 1200, "height": 1200}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        page.locator("#machines .critical").last.hover()
        bottom = page.evaluate("document.querySelector('#workers').getBoundingClientRect().bottom")
        return page.screenshot(clip={"x": 0, "y": 0, "width": 1200, "height": bottom + 8})


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.html"
        print(dualshop.certify("paksi-27", method="edd", time_limit=15, report=report))
        picture = Image.open(io.BytesIO(screenshot(report))).convert("RGB")
    picture.quantize(256, dither=Image.Dither.NONE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
