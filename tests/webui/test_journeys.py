"""What users do, in real Chromium against a real server. Any console error fails a test."""

import os
import re
import shutil
import threading
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest
import waitress
from playwright.sync_api import expect, sync_playwright

from tests.browsing import CONFLICT, ISOBARIC, RUN_NAME
from webui import create_app

# A first job or search may have to compile its kernels.
PATIENCE_MS = 600_000
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
        path = os.environ.get("AUDENS_CHROMIUM") or shutil.which("chromium") or own
        if not Path(path).exists():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("no Chromium: put `chromium` on PATH, or set AUDENS_CHROMIUM")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    """A function that serves a store and opens its first page."""
    context, errors, servers = chromium.new_context(viewport={"width": 1400, "height": 900}), [], []
    context.set_default_timeout(60_000)

    def visit(store, path="/"):
        server = waitress.create_server(create_app(store), host="127.0.0.1", port=0)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        servers.append((server, thread))
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("dialog", lambda dialog: errors.append(f"dialog: {dialog.message}"))
        page.goto(f"http://127.0.0.1:{server.effective_port}{path}")
        return page

    yield visit
    context.close()
    for server, thread in servers:
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(server.close)  # on the server's own thread
        thread.join(5)
    assert errors == []


def peak_label(page, text):
    return page.locator(".peak-label").get_by_text(text, exact=True)


def test_find_an_old_run_and_judge_a_spectrum(visit, stored):
    page = visit(stored.store)
    page.get_by_role("link", name=RUN_NAME).click()
    page.get_by_label("confidence ≥").fill("0.35")
    page.keyboard.press("Enter")
    page.wait_for_url("**?min_confidence=0.35")
    page.get_by_role("link", name="Confidence", exact=True).click()
    page.get_by_role("link", name="scan 106").click()
    expect(page.locator(".drawing svg")).to_be_visible()
    page.keyboard.press("ArrowRight")
    page.wait_for_url(f"**/spectra/{ISOBARIC}?*")

    # The call has its first two residues swapped, so it cannot explain y8; the hit can.
    expect(peak_label(page, "y7")).to_have_attribute("fill", "#c62828")
    expect(peak_label(page, "b2")).to_have_attribute("fill", "#1660b8")
    expect(peak_label(page, "y8")).to_have_count(0)
    expect(page.locator(".plot .used")).to_have_count(15)  # 14 b and y, and iD
    peak_label(page, "y3").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("y3")
    expect(page.locator(".plot [data-residue].linked")).to_have_count(3)
    expect(page.locator(".ions td.linked")).to_have_text("319.161")

    box, whole = (
        page.locator(".plot").bounding_box(),
        page.locator(".plot").get_attribute("data-range"),
    )
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 10, box["y"] + 200)
    page.mouse.up()
    expect(peak_label(page, "b2")).to_have_count(0)
    page.locator("#annotate-hit-1").click()
    expect(peak_label(page, "y8")).to_be_visible()
    expect(peak_label(page, "b2")).to_have_count(0)  # the zoom is kept
    page.keyboard.press("0")
    expect(page.locator(".plot")).to_have_attribute("data-range", whole)

    with page.expect_download() as download:
        page.get_by_role("link", name="SVG").click()
    assert re.fullmatch(r"[\w-]+-scan-104\.svg", download.value.suggested_filename)
    assert "y8" in ElementTree.parse(download.value.path()).getroot().itertext()

    page.get_by_text("Resequence without saving").click()
    page.locator("select[name=engine]").select_option("audens")
    page.get_by_role("button", name="Resequence").click()
    expect(page.locator(".plot").get_by_text("relevance")).to_be_visible(timeout=PATIENCE_MS)
    expect(page.get_by_label("complement: factor", exact=True)).to_be_visible()
    page.locator(".hit h3 a").first.click()
    expect(page.locator(".coverage")).to_be_visible()


def test_search_a_tag_and_open_its_protein(visit, own_run):
    page = visit(own_run.store)
    page.get_by_role("link", name="Tag search").click()
    page.get_by_role("link", name="equal masses").click()
    page.get_by_role("button", name="Search", exact=True).click(timeout=PATIENCE_MS)
    hit = page.locator(".hit").first
    expect(hit).to_contain_text("weighs the same as")
    hit.locator("h3 a").click()
    expect(page.locator("#peptides")).to_contain_text("KVPQVSTPTLVEVSR")

    page.goto(page.url.split("/searches")[0] + f"{own_run.url}/spectra/{ISOBARIC}")
    page.get_by_text("Search this peptide as a tag").click()
    page.get_by_role("slider").fill("0.5")
    expect(page.locator("#gaps [name=tags]")).to_have_value("[200.1161]HTLFGDK")
    page.locator("#gaps").get_by_role("button", name="Search").click()
    expect(page.locator(".hit .alignment tr").nth(2)).to_contain_text(re.compile(r"SL\s*HTLFGDK"))


def test_upload_watch_the_job_and_open_a_conflict(visit, store, inputs):
    page = visit(store)
    page.get_by_role("link", name="a new run").click()
    page.locator("[name=spectra]").set_input_files(inputs.spectra)
    page.locator("[name=fasta]").set_input_files(inputs.fasta)
    page.locator("[name=results]").set_input_files(inputs.identifications)
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0, timeout=PATIENCE_MS)
    expect(page.locator("main")).to_contain_text("finished")
    page.get_by_role("link", name="Cross-check").click()
    page.locator("#conflicts").get_by_role("link", name="scan 106").click()
    page.wait_for_url(f"**/spectra/{CONFLICT}?*")
    expect(page.locator(".plot [data-residue^=bottom]")).to_have_count(17)
    expect(page.locator(".peak-label[fill='#c62828']").get_by_text("★").first).to_be_visible()


def test_a_narrow_screen_neither_overflows_nor_piles_up_labels(visit, stored):
    page = visit(stored.store)
    page.set_viewport_size({"width": 380, "height": 800})
    paths = ["", "searches", "runs/new", f"searches/{stored.search}/proteins/0"]
    paths += [f"comparisons/{stored.comparison}", stored.url[1:]]
    paths += [f"{stored.url[1:]}/spectra/{CONFLICT}?mirror=compared"]
    for url in [page.url + path for path in paths]:
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, url
    boxes = [label.bounding_box() for label in page.locator(".peak-label").all()]
    assert len(boxes) > 8
    for one, other in combinations(boxes, 2):
        overlaps = [
            min(one[at] + one[size], other[at] + other[size]) - max(one[at], other[at])
            for at, size in (("x", "width"), ("y", "height"))
        ]
        assert min(overlaps) < 2
