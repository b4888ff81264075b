import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import five_papers
import pytest
import yaml
from documents import ROOT, blocks
from packaging.requirements import Requirement

import allee
from allee.plot import records

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_conda_environment_matches_pyproject():
    *packages, pip, itself = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    expected = ["python" + PROJECT["requires-python"], *PROJECT["dependencies"]]
    assert [line.replace("matplotlib-base", "matplotlib") for line in packages] == expected
    assert (pip, itself) == ("pip", {"pip": ["--editable .[proofs,sbml]"]})


def test_the_pins_satisfy_pyproject():
    pins = [Requirement(line) for line in (ROOT / "requirements.txt").read_text().splitlines()]
    extras = PROJECT["optional-dependencies"]
    tested = [line for name in extras if name != "bench" for line in extras[name]]
    for wanted in map(Requirement, PROJECT["dependencies"] + tested):
        versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == wanted.name.lower()]
        assert wanted.name == "allee" or versions, f"{wanted} is not pinned. Run: make pins"
        assert all(version in wanted.specifier for version in versions), wanted


def test_the_citation_has_the_version():
    assert allee.__version__ == PROJECT["version"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]


@pytest.mark.slow
def test_the_wheel_works_outside_the_checkout(tmp_path):
    def call(*command):
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        result = subprocess.run(command, cwd=empty, env=environment, capture_output=True, errors="replace")
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    empty, home = tmp_path / "empty", tmp_path / "venv"
    empty.mkdir()
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)  # by way of the sdist
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": str(home), "platbase": str(home)})
    python, allee = Path(paths["scripts"], Path(sys.executable).name), Path(paths["scripts"], "allee")
    (wheel,) = tmp_path.glob("*.whl")
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel)
    # Borrow the dependencies. A .pth file does not bring in others, so the checkout stays out of sight.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert Path(call(python, "-c", "import allee; print(allee.__file__)").strip()).is_relative_to(home)

    (example,) = (text for language, _, text in blocks(ROOT / "README.md") if language == "python")
    assert "heteroclinic" in call(python, "-c", example)

    call(allee, "reproduce", "ma2022", "--out", "out")
    made, committed = empty / "out/ma2022", ROOT / "figures/ma2022"
    assert (made / "checks.csv").read_bytes() == (committed / "checks.csv").read_bytes()
    for figure in committed.glob("*.png"):
        assert records.differences(figure.read_bytes(), (made / figure.name).read_bytes()) == [], figure.name

    call(allee, "init", "copy")
    for source in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("data/*/*"), *ROOT.glob("docs/*.md")]:
        assert (empty / "copy" / source.relative_to(ROOT)).read_bytes() == source.read_bytes()


def test_binder_keeps_its_own_jupyter():
    (pattern,) = re.findall(r"grep -E '(.*)'", (ROOT / ".binder/postBuild").read_text())
    pins = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if re.match(pattern, line)]
    names = {Requirement(line).name for line in pins}
    assert names == set(re.findall(r"[\w-]+", pattern)) >= {"numba", "numpy", "sympy"}
    assert not [name for name in names if name.startswith(("jupyter", "notebook", "ipy"))]


def test_another_environment_must_give_the_same_figures_and_verdicts(tmp_path):
    committed = ROOT / "figures/ma2022"
    made = shutil.copytree(committed, tmp_path / "made")
    assert five_papers.faults(committed, made) == []
    (made / "fig01.png").unlink()
    checks = made / "checks.csv"
    checks.write_bytes(checks.read_bytes().replace(b",agrees,", b",error,", 1))
    figure, verdict = five_papers.faults(committed, made)
    assert "fig01.png" in figure and "error" in verdict
