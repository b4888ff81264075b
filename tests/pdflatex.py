"""Compiling LaTeX, where pdflatex is installed."""

import re
import shutil
import subprocess

import pytest

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
OVERHANG = 5.0  # points by which a line may stick out into the margin


def compile_file(path):
    """Compile once, and insist on no error, no missing character and no line that is too long."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    result = subprocess.run(command, cwd=path.parent, capture_output=True, errors="replace", timeout=600)
    assert result.returncode == 0, result.stdout[-2000:]
    log = path.with_suffix(".log").read_text(errors="replace")
    assert not re.findall(r"Missing character.*|.*undefined.*|Float too large.*|Overfull .vbox.*", log)
    assert not [
        excess for excess in re.findall(r"Overfull \\hbox \(([\d.]+)pt", log) if float(excess) > OVERHANG
    ]
    assert path.with_suffix(".pdf").stat().st_size


def compile_piece(text, folder):
    """The same for a piece in LaTeX's plain article."""
    head = r"\documentclass{article}\usepackage{amsmath,amsthm}\begin{document}"
    (folder / "piece.tex").write_text(f"{head}\n{text}\n\\end{{document}}\n", encoding="utf-8")
    compile_file(folder / "piece.tex")
