"""What users do, in real Chromium against a real server. Any console error fails a test."""

import io
import os
import re
import shutil
import threading
import zipfile
from itertools import combinations
from pathlib import Path
from urllib.parse import urljoin
from xml.etree import ElementTree

import pytest
import waitress
from playwright.sync_api import expect, sync_playwright

from audens.store.connection import Store
from tests.browsing import ALBUMIN, CONFLICT, ISOBARIC, RUN_NAME, store_pair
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
    page.wait_for_load_state()  # the keys need its script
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


def saved(page, name):
    """The content of the file behind a link."""
    with page.expect_download() as download:
        page.get_by_role("link", name=name, exact=True).click()
    return Path(download.value.path()).read_bytes()


@pytest.fixture
def two_runs(tmp_path):
    return store_pair(Store(tmp_path / "two.sqlite"), tmp_path)[0]


def test_what_is_in_my_sample(visit, two_runs):
    page = visit(two_runs.store)
    page.get_by_role("link", name=RUN_NAME).click()
    expect(page.locator("#counts strong")).to_have_text([*"946611"])
    expect(page.locator("#top-proteins tbody tr").first).to_contain_text("Albumin")
    expect(page.get_by_role("img", name="Identifications over retention time")).to_be_visible()
    page.locator("#counts").get_by_role("link", name="peptides").press("Enter")
    page.get_by_label("show").select_option("mutated")
    page.get_by_role("button", name="Filter").click()
    expect(page.locator("#peptides tbody tr")).to_have_count(1)
    page.get_by_role("link", name="HPYFYAPELLYFAK").click()
    expect(peak_label(page, "y5")).to_be_visible()


def test_how_do_these_runs_differ(visit, two_runs):
    page = visit(two_runs.store)
    for box in page.get_by_role("checkbox").all():
        assert not page.locator("main form").last.evaluate("form => form.checkValidity()")
        box.press("Space")
    page.get_by_role("button", name="Compare the ticked runs").click()
    page.wait_for_url("**/diff?run=2,1")
    page.get_by_role("link", name="Variants").click()
    expect(page.locator("#variants tbody td")).to_contain_text(["108", "F", "Y"])
    page.get_by_role("link", name="Peptides", exact=True).click()
    page.get_by_role("link", name="2 in every run").click()
    expect(page.locator("#peptides tbody tr")).to_have_count(2)
    page.get_by_role("link", name="mirror").first.click()
    expect(page.locator("#similarity")).to_contain_text("cosine 1.00")
    page.get_by_label("Scan or index").fill("102")
    page.keyboard.press("Enter")
    expect(page.locator("#similarity")).to_contain_text("scan 102: cosine 0.")
    expect(page.locator(".plot [data-residue^=bottom]")).to_have_count(len("YLYELAR"))


def test_give_me_this_for_my_paper(visit, two_runs, tmp_path):
    page = visit(two_runs.store, f"{two_runs.url}/spectra?min_confidence=0.96")
    page.get_by_text("Columns", exact=True).click()
    page.get_by_label("Title", exact=True).check()
    page.get_by_role("button", name="Show these columns").click()
    expect(page.locator("#spectra tbody tr")).to_contain_text(["well 0", "well 2"])
    assert saved(page, "spectra as CSV").count(b"\n") == 3

    page.get_by_role("link", name="scan 101").click()
    page.get_by_text("Tracks and ions").click()
    page.wait_for_load_state()
    page.get_by_label("b", exact=True).uncheck()
    page.get_by_label("ppm").check()
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_url("**zoom=*")
    expect(peak_label(page, "y1")).to_have_count(0)
    zoomed = page.locator(".plot").get_attribute("data-range")
    page.reload()
    expect(page.locator(".plot")).to_have_attribute("data-range", zoomed)
    words = set(ElementTree.fromstring(saved(page, "SVG")).itertext())
    assert {"y ions", "error, ppm"} <= words and "b ions" not in words
    assert saved(page, "PNG").startswith(b"\x89PNG")

    page.get_by_role("link", name=RUN_NAME).click()
    archive = zipfile.ZipFile(io.BytesIO(saved(page, "figures as SVG")))
    assert [b"error, ppm" in archive.read(name) for name in archive.namelist()] == [True, True]
    (tmp_path / "report.html").write_bytes(saved(page, "Download the report"))
    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#methods")).to_contain_text("homology mode")
    expect(page.locator("#counts")).to_have_css("display", "grid")


def test_search_my_list(visit, two_runs, tmp_path):
    tags = [ALBUMIN[at : at + 12] for at in range(0, 100, 10)] + ["HPYFYAPELLYFAK"]
    (tmp_path / "mine.txt").write_text("\n".join(tags))
    page = visit(two_runs.store, "/searches")
    page.locator("[name=tag_file]").set_input_files(tmp_path / "mine.txt")
    page.get_by_role("button", name="Search", exact=True).click()
    page.get_by_role("link", name="Open the hits").click(timeout=PATIENCE_MS)
    expect(page.locator("#tags tbody tr")).to_have_count(len(tags))
    page.get_by_role("link", name="From", exact=True).click()
    page.get_by_role("link", name="From").click()
    expect(page.locator("#tags tbody tr").first).to_contain_text("F108Y")
    page.wait_for_load_state()
    page.get_by_role("link", name="show").first.press("Enter")
    expect(page.locator("#tags .opened")).to_contain_text("Y where the database has F")
    page.keyboard.press("Enter")
    expect(page.locator("#tags .opened")).to_have_count(0)


def test_a_narrow_screen_neither_overflows_nor_piles_up_labels(visit, two_runs):
    page = visit(two_runs.store, f"{two_runs.url}/spectra")
    page.set_viewport_size({"width": 1440, "height": 800})
    assert page.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
    page.set_viewport_size({"width": 380, "height": 800})
    paths = ["/", "/searches", "/runs/new", "/databases", "/diff?run=1,2", two_runs.url]
    paths += [
        f"/searches/{two_runs.search}/{end}"
        for end in ("peptides", "proteins/0", "variants", "modifications")
    ]
    paths += [f"/comparisons/{two_runs.comparison}", f"{two_runs.url}/spectra"]
    paths += [f"{two_runs.url}/spectra/{CONFLICT}?mirror=compared"]
    for url in [urljoin(page.url, path) for path in paths]:
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, url
    expect(page.locator(".drawing svg")).to_have_attribute("width", re.compile(r"^3\d\d$"))
    boxes = [label.bounding_box() for label in page.locator(".peak-label").all()]
    assert len(boxes) > 8
    for one, other in combinations(boxes, 2):
        overlaps = [
            min(one[at] + one[size], other[at] + other[size]) - max(one[at], other[at])
            for at, size in (("x", "width"), ("y", "height"))
        ]
        assert min(overlaps) < 2


def test_from_the_summary_to_a_variants_mirror_and_from_a_shift_to_its_spectra(visit, changed):
    page = visit(changed.store, changed.url)
    page.locator(".tile", has_text="variants").click()
    page.get_by_role("link", name="F108Y").click()
    expect(page.locator(".legend")).to_contain_text(re.compile(r"[1-9]\d* above, 0 below"))
    page.wait_for_load_state()  # the keys need its script
    page.keyboard.press("j")
    expect(page.locator("tr.chosen")).to_contain_text("scan 102")
    page.keyboard.press("j")
    expect(page.locator(".legend")).to_contain_text(re.compile(r" 0 above, [1-9]\d* below"))
    whole = page.locator(".plot").get_attribute("data-range")
    page.keyboard.press("+")
    expect(page.locator(".plot")).not_to_have_attribute("data-range", whole)
    expect(page.locator(".legend")).to_contain_text(" 0 above")

    page.get_by_role("link", name="Modifications").click()
    page.locator("#plot-shifts svg a", has_text="Phospho").locator(".bar").click()
    expect(page.locator("#spectra tbody tr")).to_have_count(2)
    page.locator("#spectra").get_by_role("link", name="scan 106").click()
    expect(page.locator("#changes")).to_contain_text("The T at position 71 has Phospho")
