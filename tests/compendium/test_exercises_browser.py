"""A new reader in real JupyterLab: from the landing page to a right answer, without seeing the solution."""

import documents
import nbformat
from chromium import expect, running
from click.testing import CliRunner

from allee.cli import main

TYPESET = """
# %% tags=["sheet"]
run.check("hopf-formula", (1 + d) / (1 - d))
# %% tags=["sheet"]
allee.display.Table(["$K_H$"], [[(1 + d) / (1 - d)]])
"""
TEACHERS_OWN = """
# %% [markdown] tags=["exercise"]
# **2.** Where is the interior equilibrium?
# <!-- BEGIN SOLUTION -->
# A secret argument.
# <!-- END SOLUTION -->
# %% tags=["exercise"]
run = "a student's orbit"
answer_2 = "2/3, 35/27"
# %% tags=["exercise"]
run.exercise(2, answer_2, key="aa06f129-effe349e", hint="Cross the nullclines.")
# %% tags=["exercise"]
secret = 2 / 3
run.solution(2, (secret, 35 / 27))
"""


def test_a_reader_answers_without_seeing_the_solution_and_is_told_the_truth(example):
    source = example / "notebooks/example.ipynb"
    notebook = nbformat.read(source, 4)
    notebook.cells[3:3] = documents.notebook(TYPESET).cells
    notebook.cells += documents.notebook(TEACHERS_OWN).cells
    nbformat.write(notebook, source)
    assert CliRunner().invoke(main, ["init", "work", "--from", "."]).exit_code == 0

    with running(example / "work/Welcome.ipynb") as page:
        page.get_by_role("link", name="problem sheet").click()
        sheet = page.get_by_role("tabpanel", name="example.ipynb")
        expect(sheet).to_contain_text("Problem sheet: The paradox of enrichment")
        kernel = "jupyterapp.shell.currentWidget.sessionContext.session?.kernel"
        page.wait_for_function(f"{kernel}?.status === 'idle'")

        def run_all():
            page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').catch(() => {})")

        run_all()
        verdict = sheet.locator(".jp-CodeCell", has_text="run.exercise(1").locator(".jp-OutputArea")
        expect(verdict).to_contain_text("Not answered yet.")
        expect.set_options(timeout=60_000)
        expect(sheet.locator(".jp-CodeCell", has_text="run.exercise(2")).to_contain_text("Correct.")
        assert "secret" not in sheet.inner_text() and "= None" not in sheet.inner_text()
        expect(sheet.locator(".jp-OutputArea blockquote mjx-mfrac")).to_have_count(2)
        expect(sheet.locator(".jp-OutputArea table td mjx-container mjx-mfrac")).to_have_count(1)

        editor = sheet.locator(".jp-CodeCell .cm-content", has_text="answer_1 =")
        for answer, reply in [
            ("banana", "Not right yet"),
            ("d/(1 - ", "cannot be read"),
            ("K < d/(1-d)", "Correct."),
        ]:
            editor.click()
            editor.fill(f'answer_1 = "{answer}"')
            run_all()  # The solution has run by now, and must not have answered for the reader.
            expect(verdict).to_contain_text(reply)
            assert "sp.solve" not in sheet.inner_text() and "predator invades" not in sheet.inner_text()

        sheet.locator(".jp-InputPlaceholder", has_text="Solution 1").locator(
            ".jp-Placeholder-content"
        ).click()
        expect(sheet.get_by_text("solution_1").first).to_be_visible()
        assert "sp.solve" in sheet.inner_text()
