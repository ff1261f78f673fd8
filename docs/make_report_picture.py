"""Photograph the first screen of the tutorial's report for the README: python -m docs.make_report_picture

It needs the test extra and Chromium.
"""

import io
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image

import pysan
from pysan.api.sample import write_sample
from tests.browser import start_chromium

PICTURE = Path(__file__).resolve().with_name("report.png")


def main():
    driver = start_chromium(width=1000, height=1600) or sys.exit("Install Chromium and its driver first.")
    with driver, tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_sample(Path())
        pysan.sanitize("january.csv", policy="supplier.toml", out="january.parquet", report="report.html")
        driver.get(Path("report.html").resolve().as_uri())
        end_of_answers = driver.execute_script(
            "return document.querySelector('.answers').getBoundingClientRect().bottom"
        )
        screen = Image.open(io.BytesIO(driver.get_screenshot_as_png())).convert("RGB")
    screen.crop((0, 0, screen.width, round(end_of_answers) + 20)).quantize(256, Image.Quantize.MAXCOVERAGE).save(
        PICTURE, optimize=True
    )


if __name__ == "__main__":
    main()
