"""One run of a notebook: its parameters, its figures, its checks and its exercises."""

import keyword
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sympy.core.random

from ..display import Results
from ..models import catalogue
from ..models.model import Model, read_pair
from ..models.parsing import canonical
from ..plot.images import FORMATS, INLINE_WIDTH, render, shrink
from ..support import files
from ..support.errors import ModelError, suggest
from ..support.text import read_number
from ..theorems.results import Verdict
from .alternative_text import describe
from .answers import CORRECT, WrongAnswer, self_check
from .certifying import save_certificates
from .checks import COLUMNS, Check, Checks
from .claims import read_theorems
from .comparing import split
from .evidence import Step, identity
from .findings import Count, count
from .inequalities import inequality
from .kernel_state import keep_self_checks, run_setup
from .ledger import COLUMNS as LEDGER_COLUMNS
from .ledger import Entry, Ledger, Theorems
from .report import report

SETTINGS = ("model", "start", "duration", "out", "figure_format")
UNSEEN_VARIABLE = "ALLEE_UNSEEN"  # set where only a notebook's files are kept, and not its outputs


def parameter_name(name: str) -> str:
    """A model's spelling of a name from Python, where `lambda` has to be written `lambda_`."""
    if name.endswith("_") and keyword.iskeyword(name[:-1]):
        return name[:-1]
    return canonical(name)


def read_start(value: Any) -> tuple[float, float]:
    """A starting point from two numbers, or from text such as "1, 0.1" or "0,5; 0,1"."""
    if isinstance(value, str) and ";" in value:
        value = value.strip("()[] ").split(";")
    elif isinstance(value, str):
        value = [group[0] for group in split(value)]
    return read_pair(value, "The starting point")


def _injected(namespace: Mapping[str, Any]) -> list[str]:
    """The names that papermill has set, read from the cell that it adds."""
    cells = [cell for cell in namespace.get("In", ()) if cell.startswith("# Parameters\n")]
    return re.findall(r"^(\w+) = ", cells[-1], re.M) if cells else []


def _model_at(base: Model, namespace: Mapping[str, Any], names: list[str], reserved: list[str]) -> Model:
    """The model at the values that these names have in a notebook. None keeps a default."""
    given = {key: namespace[key] for key in names if key not in reserved}
    # `allee run` sends one dictionary, so that no name can overwrite a variable of the notebook.
    outside = given.pop("_allee_parameters", {})
    for key, value in given.items():
        if parameter_name(key) not in base.params:
            hint = suggest(key, [*base.params, *reserved])
            raise ModelError(f"Unknown parameter {key!r}.{hint} The model has {', '.join(base.params)}.")
        if getattr(value, "free_symbols", None):
            raise ModelError(f"{key} is now a symbol. Run the parameters cell again, then this one.")
    values = {parameter_name(key): value for key, value in given.items() if value is not None}
    return base.at(values).at(outside)


def _output_folder(name: str, out: Any) -> Path | None:
    if for_all_notebooks := os.environ.get("ALLEE_OUT"):
        return Path(for_all_notebooks, name)
    if out is None:
        return None
    return Path(str(out))


class _Key(NamedTuple):
    """What a self-check compares an answer with."""

    hashes: str
    digits: int


class Run:
    """A notebook's link to the outside: its parameters, figures, checks and exercises.

    Make it in the cell after the parameters cell. The values are read once, so the notebook may go on to
    use the same names for symbols. It leaves Matplotlib's settings alone: see `allee.plot.use_style`.

    Parameters
    ----------
    name : str
        The paper, whose folder in `data/` holds models.toml and printed.toml.
    namespace : mapping
        The notebook's `globals()`. Beside the model's parameters it may set `model` (what `allee.load`
        takes), `start` and `duration` (the report's orbit), `out` and `figure_format`. None keeps a default.
    model : Model, optional
        For a notebook that builds its own model. Only values that come from outside are then applied to it.
    settings : iterable of str
        Any other names in the parameters cell.
    figure_data : bool
        Whether to save each figure's curves and points as CSV too.

    Attributes
    ----------
    model : Model
        The model at the notebook's parameters.
    out : Path or None
        Where files are saved, if anywhere. The environment variable ALLEE_OUT, which comes before `out`,
        names a folder for all notebooks.
    start, duration, figure_format
        The settings, as read.

    Raises
    ------
    ModelError
        If a parameter is unknown or not a number, or a setting is invalid.

    Examples
    --------
    >>> run = Run("ma2022", {"sigma": "1/2", "alpha": None})
    >>> run.model.params["sigma"]
    0.5
    """

    def __init__(
        self,
        name: str,
        namespace: Mapping[str, Any],
        *,
        model: Model | None = None,
        settings: Iterable[str] = (),
        figure_data: bool = False,
    ) -> None:
        sympy.core.random.seed(0)  # SymPy factors at random points, and a rare draw takes it minutes.
        chosen = model or namespace.get("model") or name
        base = chosen if isinstance(chosen, Model) else catalogue.load(chosen)
        names = _injected(namespace)
        if not model:
            names += [key for key in namespace if parameter_name(key) in base.params]
        self.name, self.figure_data = name, figure_data
        self.model = _model_at(base, namespace, names, [*SETTINGS, *settings])
        start, duration, out, form = (namespace.get(key) for key in SETTINGS[1:])
        self.start = self.model.start if start is None else read_start(start)
        self.duration = None if duration is None else read_number(duration, "The duration")
        self.figure_format = form or "png"
        if self.figure_format not in FORMATS:
            raise ModelError(f"The figure format must be one of {', '.join(FORMATS)}, not {form!r}.")
        self.out = _output_folder(name, out)
        self._checks: Checks | None = None
        self._ledger: Theorems | None = None
        self._keys: dict[str, _Key] = {}
        keep_self_checks(self)

    @classmethod
    def resume(cls, name: str, namespace: dict[str, Any]) -> "Run":
        """The notebook's run, for a cell that must work when it is the first to be run.

        If there is no run yet, the notebook's cells tagged `parameters` and `setup` are run, as last saved.

        Parameters
        ----------
        name : str
            As given to `Run`.
        namespace : dict
            The notebook's `globals()`.

        Returns
        -------
        Run

        Raises
        ------
        ModelError
            If the notebook's file cannot be found, or its setup makes no such run.

        Examples
        --------
        >>> Run.resume("ma2022", {"run": Run("ma2022", {"sigma": 0.5})}).model.params["sigma"]
        0.5
        """

        def made() -> list[Run]:
            return [value for value in namespace.values() if isinstance(value, cls) and value.name == name]

        if not made():
            run_setup(name, namespace)
        if not made():
            raise ModelError(f"The setup cells of {name} do not keep their run: write run = allee.Run(...).")
        return namespace["run"] if any(run is namespace.get("run") for run in made()) else made()[-1]

    def figure(self, drawing: Any, name: int | str) -> None:
        """Show a figure, and save it if there is an output folder.

        Under `allee reproduce` without `--update`, which discards a notebook's outputs, it is only saved.

        Parameters
        ----------
        drawing : Figure, Axes or array of Axes
            The figure is closed afterwards.
        name : int or str
            The number of the paper's figure, so that 3 is saved as fig03, or a name for one of your own.

        Raises
        ------
        ModelError
            If the name is not a plain file name, or the file cannot be written.
        """
        from IPython.display import Image, display
        from matplotlib import pyplot

        from ..plot import to_csv

        figure = np.ravel(drawing)[0].figure
        stem = f"fig{name:02d}" if isinstance(name, int) else name
        if not re.fullmatch(r"\w[\w.-]*", stem):
            raise ModelError(f"A figure's name is its number or a plain file name, not {name!r}.")
        png = render(figure, "png")
        if self.out:
            form = self.figure_format
            files.write(self.out / f"{stem}.{form}", png if form == "png" else render(figure, form))
            if self.figure_data:
                to_csv(figure, self.out / f"{stem}_data.csv")
        pyplot.close(figure)
        if not os.environ.get(UNSEEN_VARIABLE):
            width = min(INLINE_WIDTH, round(100 * figure.get_figwidth()))
            display(Image(shrink(png), width=width, alt=describe(figure), metadata={"figure": stem}))

    def _printed(self) -> Path:
        return catalogue.papers().get(self.name, Path("data", self.name)) / "printed.toml"

    def _claims(self) -> Checks:
        if self._checks is None:
            self._checks = Checks(self._printed())
        return self._checks

    def _theorems(self) -> Theorems:
        if self._ledger is None:
            self._ledger = Theorems(read_theorems(self._printed()))
        return self._ledger

    def check(
        self,
        claim: str | Mapping[str, Any],
        computed: Any = None,
        *,
        given: Mapping[Any, Any] | None = None,
        near: Mapping[str, float] | None = None,
        proof: Any = None,
    ) -> Results[Check]:
        """Compare a computed value with a claim in printed.toml.

        Parameters
        ----------
        claim : str or mapping
            The claim's id, or several as `{id: value, ...}`.
        computed : object
            A number, SymPy expression, word or list of them; True or False for a statement; or a dictionary
            of a table's rows.
        given : mapping, optional
            What names in a printed formula stand for.
        near : mapping, optional
            Parameter values at which the roots in a formula take the intended branch.
        proof : Proof or list of Proof, optional
            From `allee.prove`. If all succeeded, the claims are recorded as resting on a proof.

        Returns
        -------
        list of Check
            It shows a line for each claim that passes, and a labelled block for each finding.

        Raises
        ------
        AssertionError
            If a value does not bear out its claim's verdict.
        ModelError
            If there is no such claim, or the value cannot be compared with it.

        Examples
        --------
        >>> import contextlib, tempfile
        >>> claim = '[hopf]\\n where = "Theorem 1"\\n what = "Hopf value"\\n printed = "0.4412"'
        >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        ...     files.write(Path("data/mine/printed.toml"), claim)
        ...     Run("mine", {"model": "ma2022"}).check("hopf", 15 / 34)
        ✓ Theorem 1, Hopf value: 0.4412
        """
        values = {claim: computed} if isinstance(claim, str) else claim
        checked = self._claims().check(values, proof, given=given or {}, near=near)
        save_certificates(self.out, [check.id for check in checked], proof)
        return checked

    def theorem(
        self,
        name: str,
        evidence: Any = None,
        *,
        counterexample: Any = None,
        vacuous: Any = None,
        amended: Any = None,
        examples: Any = (),
        argued: bool | Iterable[str] = False,
        exists: bool | Iterable[str] = False,
    ) -> Entry:
        """Derive the verdict on one of the paper's theorems, and enter it in the ledger.

        Evidence is what `decide`, `conditions`, `prove`, `identity`, `inequality` or `check` returns, a
        computed truth value, or a list of these. For a theorem with parts, pass dictionaries by part.

        Parameters
        ----------
        name : str
            As under [theorems] in printed.toml.
        evidence : object, optional
            The steps that together prove it as printed. One that `decide` refutes makes it false.
        counterexample : object, optional
            What establishes a case in which it fails.
        vacuous : object, optional
            The steps that prove that nothing meets its hypotheses.
        amended : object, optional
            The steps that prove its amendment. They count only if it is false or vacuous as printed.
        examples : object, optional
            Cases, such as those on a boundary, that must all succeed. They leave the verdict as it is.
        argued : bool or list of str
            Whether, or in which parts, the argument has a step that no machine checked.
        exists : bool or list of str
            Whether, or in which parts, it says only that something exists, so that an example settles it.

        Returns
        -------
        Entry
            It shows the statement and the verdict, or that a proof was skipped, and folds the evidence.

        Raises
        ------
        AssertionError
            If printed.toml expects another verdict or ground, or an example fails.
        ModelError
            If there is no such theorem or part, or a part is given no evidence.

        Examples
        --------
        >>> import allee, contextlib, tempfile
        >>> text = '''[theorems."Lemma 1"]
        ... statement = "For all parameters, the origin is stable."
        ... verdict = "holds"
        ... rests_on = "all parameters"
        ... '''
        >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        ...     files.write(Path("data/mine/printed.toml"), text)
        ...     run = Run("mine", {"model": "ma2022"})
        ...     run.theorem("Lemma 1", allee.decide(run.model, "(0, 0) is stable"))
        Lemma 1: holds (all parameters).
        """
        given = {
            "evidence": evidence,
            "counterexample": counterexample,
            "vacuous": vacuous,
            "amended": amended,
        }
        return self._theorems().settle(name, given, {"argued": argued, "exists": exists}, examples)

    def identity(self, left: Any, right: Any) -> Step:
        """Confirm an equation by exact algebra, as evidence for `theorem`.

        Parameters
        ----------
        left, right : expression, or list or matrix of them
            Without decimals. Put no value in place of a parameter, unless this is an example.

        Returns
        -------
        Step

        Raises
        ------
        AssertionError
            If SymPy cannot reduce the difference to zero.

        Examples
        --------
        >>> run = Run("ma2022", {})
        >>> run.identity(run.model.field[0].subs(run.model.symbols["x"], 0), 0)
        An exact identity, with the value $0$.
        """
        return identity(left, right)

    def inequality(self, claim: str, given: str = "", real: Iterable[str] = ()) -> Verdict:
        """Decide an inequality for all values of the names in it, as evidence for `theorem`.

        In `allee.decide` the variables stand for an equilibrium. Here they are names like any other.

        Parameters
        ----------
        claim, given : str
            Inequalities, as `allee.decide` reads them. No model is known, so write definitions out.
        real : list of str, optional
            The names that may have either sign. All others are positive.

        Returns
        -------
        Verdict
            If it is refuted, `reason` gives the values.

        Raises
        ------
        ModelError
            If the claim or a hypothesis cannot be read.

        Examples
        --------
        >>> Run("ma2022", {}).inequality("x(1 - x) <= 1/4").statement
        'For all positive x, x*(1 - x) <= 1/4.'
        """
        return inequality(claim, given, real)

    def ledger(self) -> Ledger:
        """Show the paper's theorems with their verdicts, each linked to its cell.

        It computes nothing, and so can open a notebook: `theorem` fails if the evidence gives other verdicts.

        Returns
        -------
        Ledger

        Raises
        ------
        ModelError
            If printed.toml states no theorem.
        """
        if not self._theorems().stated:
            raise ModelError(f'{self._printed()} has no section such as [theorems."Theorem 1"].')
        return Ledger(self._theorems().stated)

    def findings(self) -> Count:
        """Count the findings in printed.toml, as `checks` and the page of discrepancies do.

        It computes nothing, and so can stand in a notebook's opening.

        Returns
        -------
        Count
            With `errors`, `changed_conclusions`, `qualifications` and `additions`. It shows as a sentence.

        Examples
        --------
        >>> Run("ma2022", {}).findings()
        The equations bear out ... printed results. We find ... in the paper ... addition...
        """
        return count(self._claims().claims)

    def checks(self) -> Results[Check]:
        """Show the findings and all other checks, and save checks.csv and theorems.csv.

        Returns
        -------
        list of Check
            In the order of printed.toml.

        Raises
        ------
        AssertionError
            If a claim has not been checked, or a theorem has been given no evidence.
        """
        table = self._claims().finish()
        entries = self._theorems().finish()
        if self.out:
            files.write_csv(self.out / "checks.csv", (check.record() for check in table), COLUMNS)
        if self.out and entries:
            files.write_csv(self.out / "theorems.csv", (entry.record() for entry in entries), LEDGER_COLUMNS)
        return table

    def exercise(
        self, number: int | str, answer: Any, *, hint: str, key: str = "", digits: int = 3, relation: str = ""
    ) -> None:
        """Say whether an answer is right.

        Parameters
        ----------
        number : int or str
            The exercise.
        answer : object
            Numbers, formulas or words. `...` is no answer yet.
        hint : str
            Shown for a wrong answer.
        key : str
            The hash of the right answer. Without one, the key of this answer is printed.
        digits : int
            The significant digits that count.
        relation : str
            "<" or ">", if the question asks below or above which value something holds. An answer may
            always be an inequality, such as "A < 2/3"; with this it must also point the right way.

        Raises
        ------
        AssertionError
            If the answer is wrong or cannot be read. While nbgrader marks, also if there is none, since
            nbgrader gives full marks to any cell that does not fail.

        Examples
        --------
        >>> run = Run("ma2022", {})
        >>> run.exercise("demo", "6*7", key="3d3b4d84", hint="Multiply.")
        Correct.
        """
        self._keys[str(number)] = _Key(key, digits)
        names = list(self.model.symbols)
        verdict = self_check(f"{self.name} {number}", answer, key, hint, digits, names, relation)
        if verdict != CORRECT and os.environ.get("NBGRADER_EXECUTION"):
            raise WrongAnswer(verdict)
        print(verdict)

    def solution(self, number: int | str, value: Any) -> None:
        """Hold a worked solution against the key of its exercise. If they agree, nothing is shown.

        Parameters
        ----------
        number : int or str
            The exercise, whose self-check has run.
        value : object
            What the solution computed. If the exercise has no key yet, the key of this value is printed.

        Raises
        ------
        AssertionError
            If the solution does not fit the key.

        Examples
        --------
        >>> run = Run("ma2022", {})
        >>> run.exercise("demo", ..., hint="Multiply.")
        Not answered yet.
        >>> run.solution("demo", 42)
        No key yet for ma2022 demo. If this answer is right, add key="...".
        """
        if str(number) not in self._keys:
            print(f"To compare this solution with its key, first run the self-check of exercise {number}.")
            return
        key = self._keys[str(number)]
        hint = f"this is the solution of exercise {number}, so either it or the key needs mending."
        verdict = self_check(f"{self.name} {number}", value, key.hashes, hint, key.digits)
        if verdict != CORRECT:
            print(verdict)

    def report(self) -> None:
        """Show, and save, the equilibria, cycles, phase portrait and time series at the run's parameters."""
        report(self)
