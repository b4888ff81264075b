"""The explorer in real JupyterLab, driven with a mouse."""

import nbformat
import pytest
from chromium import expect, running, save, wait_for_kernel
from documents import ROOT

from allee.cli.notebooks import tagged

LONG_NAMES = """\
import allee
rates = {"x": "maximum_growth_rate*x*(1 - x/WWW_MMM_capacity)", "y": "-y"}
allee.explore(allee.Model(rates, {"maximum_growth_rate": 1, "WWW_MMM_capacity": 2}))"""


def test_a_reader_explores_ma2022_saves_the_notebook_and_opens_it_again(tmp_path):
    """One test in several parts, because JupyterLab is slow to start."""
    paper = nbformat.read(ROOT / "notebooks/ma2022.ipynb", 4)
    cells = [cell for cell in paper.cells if cell.cell_type == "code"]
    paper.cells = [cell for cell in cells if tagged(cell, "parameters", "setup", "explorer")]
    paper.cells[0].source = paper.cells[0].source.replace("sigma = None", "sigma = 0.5")
    paper.cells.append(nbformat.v4.new_code_cell(LONG_NAMES))
    path = tmp_path / "explore.ipynb"
    nbformat.write(paper, path)
    with running(path, run_all=False) as page:
        run_cell(page, -2)  # first of all
        explorer = page.locator(".allee-explorer")
        expect(explorer).to_contain_text("No limit cycle")
        expect.set_options(timeout=60_000)
        see_the_picture_fill_the_width(page, explorer)
        click_the_portrait(explorer)
        step_and_zoom(page, explorer)
        slide_and_type(page, explorer)
        reset_and_leave_the_window(page, explorer)
        reopen(page, path)
        read_long_names(page)


def run_cell(page, index):
    notebook = "jupyterapp.shell.currentWidget.content"
    page.evaluate(f"{notebook}.activeCellIndex = {notebook}.widgets.length + {index}")
    page.evaluate("void jupyterapp.commands.execute('notebook:run-cell')")


def enter(explorer, **values):
    for name, value in values.items():
        box = explorer.locator(f".allee-{name} input")
        box.fill(str(value))
        box.press("Enter")


def reset_and_leave_the_window(page, explorer):
    def place():
        return explorer.locator("img").bounding_box()["y"] - explorer.bounding_box()["y"]

    explorer.get_by_role("button", name="Reset").click()
    expect(explorer.locator(".allee-sigma .noUi-handle")).to_have_attribute("aria-valuemax", "0.9")
    page.set_viewport_size({"width": 900, "height": 1300})
    expect(explorer.locator(".allee-regime")).to_contain_text("(Hopf)")
    before = place()
    enter(explorer, K=0)
    expect(explorer.get_by_role("alert")).to_have_text("The equation for x has no value at K = 0.")
    assert place() == before
    enter(explorer, K=2.6, alpha=0.05, sigma=0.42)
    expect(explorer.locator(".allee-regime")).to_contain_text("from 0.39923954 (Hopf)")
    expect(explorer).to_contain_text("0.5832")  # predators, above the model's window
    assert place() == before
    page.set_viewport_size({"width": 1500, "height": 1300})
    explorer.get_by_text("Zoom out").click()
    expect(explorer).to_contain_text("x=(0.0, 2.4)")


def reopen(page, path):
    """With a new kernel, the notebook shows the last picture and table, and no error."""
    still = page.locator(".allee-still")
    expect(still).to_contain_text("x=(0.0, 2.4)")
    expect(still).to_be_hidden()
    assert "widgets" not in save(page, path).metadata
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    page.reload()
    expect(still).to_be_visible()
    expect(still).to_contain_text("0.5832")
    expect(still).to_contain_text('allee.load("ma2022").at(alpha=0.05, K=2.6, sigma=0.42)')
    expect(page.locator(".jp-OutputArea img:visible")).to_have_count(1)
    expect(page.get_by_text("model not found")).to_be_attached()
    expect(page.get_by_text("model not found")).to_be_hidden()


def read_long_names(page):
    wait_for_kernel(page)
    run_cell(page, -1)
    labels = page.locator(".allee-explorer .widget-label:visible")
    expect(labels.filter(has_text="maximum_growth_rate")).to_have_count(1)
    is_whole = """label => {
        const text = document.createRange();
        text.selectNodeContents(label);
        return text.getBoundingClientRect().width <= label.clientWidth + 1;
    }"""
    assert all(label.evaluate(is_whole) for label in labels.all())


def click(panel, across, up):
    box = panel.bounding_box()
    panel.click(position={"x": across * box["width"], "y": (1 - up) * box["height"]})


def number(explorer, name):
    return float(explorer.locator(f".allee-{name} input").input_value())


def see_the_picture_fill_the_width(page, explorer):
    picture = explorer.locator("img")
    expect(picture).not_to_have_js_property("naturalWidth", 0)
    assert (
        picture.bounding_box()["width"]
        > 0.95 * page.locator(".jp-InputArea-editor").first.bounding_box()["width"]
    )


def click_the_portrait(explorer):
    before, clear = explorer.locator("img").screenshot(), explorer.get_by_text("Clear orbits")
    expect(clear).to_be_disabled()
    click(explorer.locator(".allee-panel-portrait"), 0.5, 0.75)
    expect(clear).to_be_enabled()
    assert number(explorer, "x") == pytest.approx(0.5 * 1.2, abs=0.01)
    assert number(explorer, "y") == pytest.approx(0.75 * 0.5, abs=0.01)
    assert explorer.locator("img").screenshot() != before


def step_and_zoom(page, explorer):
    diagram, typed = explorer.locator(".allee-panel-diagram"), explorer.locator(".allee-sigma input")
    click(diagram, 0.25, 0.5)
    expect(explorer).to_contain_text("sigma from 0.17857143 (transcritical)")
    assert number(explorer, "sigma") == pytest.approx(0.3, abs=0.02)

    explorer.get_by_text("Next regime").click()
    expect(explorer).to_contain_text("multiplier")
    explorer.get_by_text("Zoom to regime").click()
    handle = explorer.locator(".allee-sigma .noUi-handle")
    expect(handle).not_to_have_attribute("aria-valuemax", "0.9")
    middle = typed.input_value()
    click(diagram, 0.25, 0.5)  # the same place, which now lies within the cycle's life
    expect(typed).not_to_have_value(middle)
    assert 0.4087 < number(explorer, "sigma") < 0.42
    explorer.get_by_text("Zoom out").click()
    expect(handle).to_have_attribute("aria-valuemax", "0.9")

    box = diagram.bounding_box()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.9 * box["width"], box["y"] + 52, steps=4)
    expect(diagram.locator(".allee-band")).to_be_visible()
    page.mouse.up()
    expect(explorer).to_contain_text("No limit cycle")
    assert number(explorer, "sigma") == pytest.approx(0.75, abs=0.02)
    explorer.get_by_text("Zoom out").click()
    typed.fill("1/2")
    typed.press("Enter")
    expect(typed).to_have_value("0.5")
    expect(explorer).to_contain_text("sigma from 0.44117647 (Hopf)")


def slide_and_type(page, explorer):
    picture, typed = explorer.locator("img"), explorer.locator(".allee-sigma input")
    before = picture.screenshot()
    handle = explorer.locator(".allee-sigma .noUi-handle")
    low, high = (float(handle.get_attribute(f"aria-value{end}")) for end in ("min", "max"))
    track, box = explorer.locator(".allee-sigma .noUi-base").bounding_box(), handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + track["width"] * (0.425 - 0.5) / (high - low), y, steps=8)
    page.mouse.up()
    expect(explorer).to_contain_text("unstable focus")
    expect(explorer).to_contain_text("multiplier")
    assert 0.4087 < float(typed.input_value()) < 0.4412  # between the heteroclinic and the Hopf point
    assert picture.screenshot() != before

    typed.fill("a lot")
    typed.press("Enter")
    expect(explorer.get_by_role("alert")).to_contain_text("a lot")
    typed.fill("15/34")  # the Hopf point itself, far finer than the slider's step
    typed.press("Enter")
    expect(typed).to_have_value("0.441176470588")
    expect(explorer).to_contain_text("0 ±")
    expect(explorer.get_by_role("alert")).to_have_count(0)
    typed.fill("1.23456")  # beyond the slider's end: the slider must not send back its own idea
    typed.press("Enter")
    expect(explorer).to_contain_text("-1.23")
    other = explorer.locator(".allee-alpha input")
    other.fill("0.321")  # queued behind any echo
    other.press("Enter")
    expect(explorer).to_contain_text("-0.321")
    assert typed.input_value() == "1.23456"
    handle.press("ArrowLeft")  # the slider that took the old one's place works too
    expect(typed).not_to_have_value("1.23456")
    expect(page.locator(".jp-OutputArea-output:visible")).to_have_count(1)
    expect(picture).to_have_count(1)
