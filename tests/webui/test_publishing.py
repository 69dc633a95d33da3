import io
import struct
import zipfile
from functools import partial

import pytest
import resvg_py
from lxml import etree, html

from audens.errors import AudensError
from audens.store.browse.selection import select_analyses
from tests import lab
from tests.browsing import MARKUP, RUN_NAME
from tests.webui.reading import page, sheet, texts
from webui.methods import methods_paragraph
from webui.plots import plot
from webui.views import publishing


def words(svg):
    return etree.fromstring(svg).xpath("//*[local-name()='text']/text()")


def test_every_table_and_plot_has_its_downloads(pair, connect):
    serum, client = pair[0], connect(pair[0].store)
    pages = ["/", "/databases", "/diff?run=1,2", "/find?q=ALBU", "/find?q=VTEF", serum.url]
    pages += [f"/searches/{serum.search}/{end}" for end in ("proteins", "peptides", "proteins/0")]
    pages += [f"{serum.url}/spectra", f"{serum.url}/spectra/0", f"/comparisons/{serum.comparison}"]
    for url in pages:
        tree = page(client, url)
        tables = tree.xpath("//table[not(@class='candidates' or @class='alignment')]")
        sheets = tree.xpath("//a[@download][text()='CSV']/@href")
        assert len(sheets) == len(tables) > 0, url
        assert all(sheet(client.get(link).text, ",") for link in sheets), url
        for chart in tree.xpath("//figure | //div[@class='figure']"):
            (link,) = chart.xpath(".//a[text()='SVG']/@href")
            legend = [key.tail for key in chart.xpath(".//*[@class='key']")]
            svg = client.get(link).data
            assert set(legend) <= set(words(svg)) and b"href" not in svg, link


def test_a_png_is_the_svg_at_three_times_its_size(client, stored):
    url = f"{stored.url}/spectra/0.%s?width=300&tracks=none"
    svg, png = etree.fromstring(client.get(url % "svg").data), client.get(url % "png").data
    assert png.startswith(b"\x89PNG")
    assert struct.unpack(">II", png[16:24]) == (
        3 * int(svg.get("width")),
        3 * int(svg.get("height")),
    )


def test_a_png_without_text_is_refused(monkeypatch):
    monkeypatch.setattr(
        resvg_py,
        "svg_to_bytes",
        partial(resvg_py.svg_to_bytes, font_dirs=[], skip_system_fonts=True),
    )
    monkeypatch.setattr(plot, "_has_font", plot._has_font.__wrapped__)
    with pytest.raises(AudensError, match="fonts"):
        plot.as_png("<svg/>")


def test_the_url_chooses_zoom_tracks_ions_and_unit(client, stored):
    def shown(query):
        return set(words(client.get(f"{stored.url}/spectra/0.svg?tolerance=0.02Da&{query}").data))

    assert {"b2", "y8", "b ions", "error, Da", "V"} <= shown("")
    assert not {"b2", "b ions"} & shown("ions=y") and "y8" in shown("ions=none&ions=y")
    assert not {"error, Da", "V"} & shown("tracks=none")
    assert "error, ppm" in shown("errors=ppm")
    assert {"b2", "y8"} & shown("tracks=none&zoom=900-1000") == {"y8"}
    assert client.get(f"{stored.url}/spectra/0.svg?zoom=900-800").status_code == 400


def test_the_figures_of_a_list_are_the_same_from_page_and_shell(client, stored, tmp_path):
    listed = "min_confidence=0.95&sort=confidence&ions=y"
    archive = zipfile.ZipFile(io.BytesIO(client.get(f"{stored.url}/figures.zip?{listed}").data))
    names = archive.namelist()
    assert [(name[0], name[-7:]) for name in names] == [
        ("1", "102.svg"),
        ("2", "103.svg"),
        ("3", "101.svg"),
    ]
    assert archive.read(names[2]) == client.get(f"{stored.url}/spectra/0.svg?ions=y").data

    command = ("figures", "--run", stored.run, "--db", stored.store.secret_location)
    lab.audens(*command, "--where", f"http://x/runs/1?{listed}", "--out", tmp_path / "new")
    assert [(tmp_path / "new" / name).read_bytes() for name in names] == [*map(archive.read, names)]
    lab.audens(*command, "--where", listed, "--limit", 1, "--out", tmp_path / "one.zip")
    assert zipfile.ZipFile(tmp_path / "one.zip").namelist() == names[:1]
    for where, cause in (
        ("confidence=1", "neither filters"),
        ("q=WWWW", "no spectrum"),
        ("ALBU", "NAME="),
    ):
        assert (
            cause
            in lab.audens(*command, "--where", where, "--out", tmp_path / "no", fails=True).stderr
        )
    assert not (tmp_path / "no").exists()


def test_the_browser_limits_the_figures(client, stored, monkeypatch):
    monkeypatch.setattr(publishing, "MAX_FIGURES", 7)
    assert "this list has 8" in page(client, f"{stored.url}/figures.zip", 400).text_content()


def test_the_report_stands_alone(pair, connect, tmp_path):
    serum, out = pair[0], tmp_path / "report.html"
    lab.audens("report", "--run", serum.run, "--out", out, "--db", serum.store.secret_location)
    for text in (out.read_text("utf-8"), connect(serum.store).get(f"{serum.url}/report.html").text):
        tree = html.fromstring(text)
        assert not tree.xpath("//script | //img | //link | //*[@href or @src or @onerror]")
        assert texts(tree, "//h1") == [RUN_NAME]
        assert texts(tree, "//*[@id='counts']//strong") == [*"946611"]
        assert texts(tree, "//table[@id='variants']//td")[:2] == [
            "F108Y",
            f"ALBU{MARKUP}"[:40] + "…",
        ]
        assert len(tree.xpath("//table[@id='peptides']/tbody/tr")) == 6
        assert "in proteins.fasta (21 proteins;" in texts(tree, "//*[@id='methods']")[0]
        assert tree.xpath("//*[@id='plot-best-1']")


def test_the_methods_follow_the_settings(stored):
    selection = select_analyses(stored.store, stored.run, {})
    instrument = {"fragment_tolerance": "0.5Da", "precursor_tolerance": "30ppm"}
    selection.sequencing.settings = {
        "engine": "core",
        "instrument": instrument | {"fragment_offset_ppm": 38.0, "precursor_offset_ppm": 0},
        "enzyme": "glu-c",
        "modifications": {"fixed": [], "variable": ["Phospho@STY", "Oxidation@M"]},
        "top": 3,
        "options": {},
    }
    methods = methods_paragraph(stored.store, selection)
    for words_in in (
        "9 MS/MS spectra from serum.mgf were sequenced",
        "0.5 Da for fragments and 30 ppm for precursors",
        "+38.0 ppm (fragments)",
        "Sequencing assumed glu-c",
        "no fixed modification and Phospho on STY and Oxidation on M as variable modifications",
        "up to 3 calls",
        "The search assumed trypsin",
        "homology mode",
    ):
        assert words_in in methods
