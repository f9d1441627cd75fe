import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import pipeline
from tests.helpers import spec

HOSTILE = "</script><img src=x onerror=alert(1)> {{data}} & <b>"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH; on Debian, apt-get install chromium")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=quiet) as started,
    ):
        yield started


@pytest.fixture
def opened(browser):
    """Opens a cube's report offline; then checks that it logged no error and asked for nothing."""
    trouble, context = [], browser.new_context(offline=True)

    def open_report(cube, width=1200):
        url, page = pipeline.report(cube, "report.html").resolve().as_uri(), context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith((url, "data:")) or trouble.append(r.url))
        page.goto(url)
        return page

    yield open_report
    context.close()
    assert not trouble


def test_a_slider_moved_by_keyboard_shows_the_cubes_value(opened, odd_store, odd_cube):
    page = opened(odd_store)
    page.select_option("#x", "c")
    page.select_option("#y", "rho")
    cell = {"lam": 0.6, "beta": 0.99, "c": 28.5, "h": 0.15, "rho": 3, "t": 50}
    assert float(page.inner_text("#value-v_star")) == pytest.approx(
        odd_cube.v_star.sel(cell).item(), rel=1e-11
    )
    page.press("#slider-lam", "ArrowRight")
    page.press("#slider-c", "Home")
    moved = odd_cube.sel(cell | {"lam": 0.9, "c": 15})
    for name in ("i_star", "v_star", "x_h", "x_N", "t_star"):
        assert float(page.inner_text(f"#value-{name}")) == pytest.approx(
            moved[name].item(), rel=1e-11
        )
    drawn = page.evaluate("document.getElementById('chart').data[0].z")
    np.testing.assert_array_equal(drawn, odd_cube.v_star.sel(lam=0.9, beta=0.99, h=0.15, t=50))

    page.hover("#chart .nsewdrag", position={"x": 9, "y": 9}, force=True)
    corner = odd_cube.v_star.sel(cell | {"lam": 0.9, "c": 15, "rho": 14}).item()
    assert f"v* = {corner:.12g}" in page.text_content(".hovertext")


def test_every_choice_draws_at_phone_width(opened, unfinished):
    page = opened(unfinished, width=360)
    assert "unfinished: 2 of 6 blocks" in page.inner_text("#findings")
    page.press("#slider-lam", "End")
    for up in ("lam", "c", ""):
        page.select_option("#y", up)
        for name in ("i_star", "x_h", "t_star", "regime"):
            page.select_option("#variable", name)
        assert page.input_value("#x") != up
    page.press("#slider-lam", "ArrowLeft")
    assert page.inner_text("#value-v_star") == "not yet solved"
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_catalogue_sorts_and_its_names_stay_text(opened):
    columns = {"name": ["007", HOSTILE, "=1+1"], "c": [25, 20, 30]}
    page = opened(pipeline.run(spec(c=None) | {"name": HOSTILE, "cases": {"columns": columns}}))
    products = page.locator("#cases td:first-child")
    assert (page.inner_text("h1"), products.all_inner_texts()) == (
        HOSTILE,
        [HOSTILE, "007", "=1+1"],
    )
    page.press("#sort-c", "Enter")
    assert products.all_inner_texts() == ["=1+1", "007", HOSTILE]
    assert page.locator("main img, main b").count() == 0


def test_a_design_gets_a_scatter_and_indices(opened, example):
    page, cube = opened(example("sobol")), pipeline.open_cube(example("sobol"))
    points = page.evaluate("document.getElementById('chart').data[0]")
    np.testing.assert_array_equal([points["x"], points["y"]], [cube.c[:4096], cube.v_star[:4096]])
    assert page.locator("#index-chart .bars .point").count() == 10


def test_a_single_scenario(opened):
    assert opened(pipeline.run(spec())).inner_text("#value-i_star") == "9"


def test_findings_come_from_every_cell_of_a_thinned_cube(example):
    page = Path(pipeline.report(example("blouse"), "r.html")).read_text("utf-8")
    assert Path("r.html").stat().st_size < 14_000_000
    assert "Thinned to keep this page under 14 MB" in page
    said, cube = (
        re.search('id="findings">(.*?)</ul>', page)[1],
        pipeline.open_cube(example("blouse")).sel(t=80),
    )
    assert f"pays in {int((cube.i_star > 0).sum()):,} of the {cube.i_star.size:,} scenarios" in said
    assert f"1 to {int(cube.i_star.max())} units" in said
    assert "depends most on the unit cost c" in said


def test_cells_outside_the_model_are_named_in_the_findings():
    page = pipeline.report(pipeline.run(spec(c=[10, 20, 30], rho=[0, 15])), "r.html").read_text(
        "utf-8"
    )
    assert ("Left out: 1 scenario with ρ ≥ c" in page, "indices cover only c=20:30" in page) == (
        True,
        True,
    )
