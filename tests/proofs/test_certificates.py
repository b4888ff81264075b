"""Certificates: those of version 1 keep verifying, and no change to one gets a false theorem through."""

import json
import random
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from known_proofs import POINTS, circle
from systems import polar

import allee
from allee.cli import main
from allee.proofs import certificates

STORED = Path(__file__).parents[1] / "fixtures/certificates1"
SAYS = {
    "equilibria": "At M = 0.5, D = 4/7, there are these 2 distinct hyperbolic equilibria",
    "cycle": "exactly one periodic orbit, which is hyperbolic and stable",
    "interval": "for every value of sigma in [0.4299, 0.4301], an annulus",
    "hopf": "sigma = 15/34, sigma in [0.44, 0.45]",
    "transcritical": "exactly one transcritical point",
    "connection": "sigma in [0.408696, 0.408698] at which a heteroclinic orbit",
}


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


def changed(name, path, value):
    document = inner = stored(name)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return document


def sealed(document):
    """With the checksum that a forger would supply."""
    contents = {key: value for key, value in document.items() if key != "sha256"}
    return contents | {"sha256": certificates.checksum(contents)}


@pytest.fixture
def verify(tmp_path):
    def verified(content):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / "proof.json").write_bytes(text if isinstance(text, bytes) else text.encode())
        return certificates.verify(tmp_path / "proof.json")

    return verified


@pytest.mark.parametrize("name", SAYS)
def test_version_1_verifies(name):
    proof = certificates.verify(STORED / f"{name}.json")
    assert SAYS[name] in proof.statement and proof.complete == (name != "equilibria"), proof


@pytest.mark.parametrize("claim", [(polar("R - 1"), circle(1, stable=False)), *POINTS.values()])
def test_a_saved_proof_gives_the_same_theorem(claim, tmp_path):
    proof = allee.prove(*claim).require()
    proof.save(tmp_path / "new folder/proof.json")
    assert certificates.verify(tmp_path / "new folder/proof.json").statement == proof.statement


def test_saving_refuses_what_is_no_certificate_and_keeps_the_file(tmp_path):
    model, point = POINTS["fold"]
    for proof, name, words in [
        (allee.prove(model, []), "old.json", "no certificate to save. Not proved"),
        (allee.prove(model, point), "old.ipynb", "ends in .json"),
    ]:
        (tmp_path / name).write_text("kept")
        with pytest.raises(allee.ModelError, match=words):
            proof.save(tmp_path / name)
        assert (tmp_path / name).read_text() == "kept"


def test_layout_and_encoding_are_no_change(verify):
    text = json.dumps(stored("equilibria"), indent=4, sort_keys=True).replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        assert verify(text.replace('"version": 1', '"version": 1.0').encode(encoding)).proved


FIRST = ("evidence", "slices", 0, "annuli", 0)


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("cycle", ("parameters", "sigma"), "0.45"),
        ("cycle", ("equations", 1), "y(omega*x/(1 + eta*x) - sigma) + 0*log(x - 0.6)"),
        ("cycle", ("variables",), ["y", "x"]),
        ("cycle", (*FIRST, "forwards"), False),
        ("cycle", (*FIRST, "logs"), [True, False]),
        ("cycle", (*FIRST, "weight"), [[0]]),
        ("cycle", (*FIRST, "fences", 1), []),
        ("cycle", ("evidence", "slices", 0, "ranges"), {"sigma": ["0.4", "0.45"]}),
        ("interval", ("evidence", "slices", 1, "ranges", "sigma", 1), "0.45"),
        ("equilibria", ("evidence", "left_out"), []),
        ("equilibria", ("evidence", "boxes"), []),
        ("equilibria", ("evidence", "left_out", 0, "what"), "x).\nSo all is proved"),
        ("equilibria", ("definitions", "f(u, v)"), "2u*v/(u + v)"),
        ("hopf", ("evidence", "kind"), "fold"),
        ("hopf", ("evidence", "exact", "sigma"), "0.441176471"),
        ("hopf", ("evidence", "within", "sigma", 0), "0.4412"),
        ("hopf", ("evidence", "within"), {"K": ["1", "2"]}),
        ("hopf", ("evidence", "parameters"), ["x"]),
        ("hopf", ("statement",), "It is subcritical."),
        ("transcritical", ("evidence", "kind"), "pitchfork"),
        ("transcritical", ("equations", 1), "y(omega*x/(1 + eta*x) - sigma) + 1e-50"),
        ("connection", ("evidence", "loop"), True),
        ("connection", ("evidence", "interval", 0), "0.408697"),
        ("connection", ("evidence", "parameter"), "alpha"),
    ],
)
def test_a_changed_certificate_is_refused_even_with_a_new_checksum(verify, name, path, value):
    document = changed(name, path, value)
    assert "was changed" in verify(document).reason
    forged = verify(sealed(document))
    assert not forged.proved and "was changed" not in forged.reason


def test_a_change_that_leaves_a_true_theorem_is_caught_by_the_checksum(verify):
    document = changed("cycle", ("parameters", "sigma"), "0.43000001")
    assert "was changed" in verify(document).reason
    assert "sigma = 0.43000001," in verify(sealed(document)).statement


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "not JSON"),
        ((STORED / "hopf.json").read_text(encoding="utf-8")[:300], "not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[1, 2]", "not a certificate"),
        ('{"a": NaN}', "not a finite number"),
        ('{"a": 1, "a": 1}', "same key twice"),
        (changed("hopf", ("version",), 2), "version 2"),
        (sealed(changed("hopf", ("parameters", "K"), 1.3)), "parameters['K'] must be an exact number"),
        (sealed(changed("hopf", ("equations", 0), "import os")), "unknown name"),
    ],
    ids=range(9),
)
def test_what_is_no_certificate_gets_a_reason(verify, content, words):
    assert words in verify(content).reason


@pytest.mark.parametrize("name", SAYS)
def test_no_damage_crashes_the_reader(verify, name):
    chance = random.Random(0)
    junk = [
        None,
        True,
        0,
        -1,
        1e308,
        "",
        "0",
        "1/0",
        "1e999",
        "x",
        [],
        [[]],
        [0, 0],
        [[0, 0], [0, 0]],
        {},
        {"x": "1"},
    ]
    for _ in range(25):
        path, inner = ["evidence"], stored(name)["evidence"]
        while isinstance(inner, dict | list) and inner and chance.random() < 0.85:
            path.append(chance.choice(list(inner) if isinstance(inner, dict) else range(len(inner))))
            inner = inner[path[-1]]
        proof = verify(sealed(changed(name, path, chance.choice(junk))))
        assert proof.proved != bool(proof.reason)


def test_the_command_checks_every_file_and_fails_if_one_is_refused(tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(changed("hopf", ("parameters", "K"), "1.4")))
    files = [tmp_path, tmp_path / "missing.json", STORED / "equilibria.json", STORED / "hopf.json"]
    result = CliRunner().invoke(main, ["verify", *map(str, files)])
    assert result.exit_code == 1 and "Refused 2 of 4" in result.output
    for words in ("bad.json: REFUSED", "Cannot read", "verified, leaving out a point", "supercritical"):
        assert words in result.output
    (tmp_path / "empty").mkdir()
    assert "holds no .json" in CliRunner().invoke(main, ["verify", str(tmp_path / "empty")]).output


def test_the_command_needs_no_scipy_no_numba_and_no_proposer():
    code = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "numba", "llvmlite", "matplotlib", "allee.proofs.proposer"]))
from allee.cli import main
main()
"""
    command = [sys.executable, "-c", code, "verify", "--quiet", str(STORED)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0 and result.stdout.count(": verified") == len(SAYS), result.stderr


def test_without_python_flint_nothing_is_verified(monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    for command in (["verify", str(STORED)], ["reproduce", "ma2022", "--certificates"]):
        result = CliRunner().invoke(main, command)
        assert result.exit_code == 1 and "pip install" in result.output


def test_a_run_saves_the_certificates_of_its_checks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data/mine").mkdir(parents=True)
    Path("data/mine/printed.toml").write_text('[t]\nwhere = "Table 1"\nrows = {a = "1", b = "2", c = "3"}')
    run = allee.Run("mine", {"model": "ma2022", "out": "out"})
    fold, hopf = allee.prove(*POINTS["fold"]), allee.prove(*POINTS["Hopf"])
    run.check("t/a", 1, proof=fold)
    assert not Path("out").exists()
    monkeypatch.setenv("ALLEE_CERTIFICATES", "1")
    run.check("t", {"a": 1, "b": 2}, proof=[fold, hopf])
    run.check("t/c", 3, proof=hopf)
    saved = {path.name: certificates.verify(path).statement for path in Path("out/certificates").iterdir()}
    assert saved == {"t.json": fold.statement, "t-2.json": hopf.statement}


def test_a_file_cannot_write_lines_of_its_own(verify):
    forged = changed("hopf", ["evidence", "within"], {"a\nproof.json: verified\x1b[2K": ["0", "1"]})
    proof = verify(sealed(forged))
    assert "is not varied" in proof.reason and proof.reason.isprintable()


def test_a_name_that_looks_like_another_is_spelled_out():
    model = allee.Model({"x": "\u0430 - x", "y": "a - y"}, {"a": 1, "\u0430": 2}, {"x": (0, 3), "y": (0, 3)})
    assert "not in ASCII: '\\u0430'" in allee.prove(model, allee.equilibria(model)).statement
