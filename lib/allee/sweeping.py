"""One function of a model, at many parameter values, in parallel."""

import itertools
import math
import multiprocessing
import pickle
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .display import Results, Shown
from .models.model import Model
from .support.errors import AlleeWarning, ModelError
from .support.overhearing import overheard
from .support.progress import progress

MAX_TASKS = 256  # A larger grid is sent in batches, since a task costs more than many a function does.
WARNINGS_SHOWN = 3

Point = dict[str, float]
Work = Callable[[list[Point]], list["Sample"]]
Batches = Generator[list["Sample"], None, None]


@dataclass(frozen=True, repr=False)
class Sample(Shown):
    """What `sweep` got at one point of its grid.

    Attributes
    ----------
    params : dict
        The values of the parameters that the grid varies.
    value : object
        What the function returned, or None if it failed.
    error : str
        Why it failed, or "".
    warnings : tuple of str
        What the function warned of, such as a search that was left undecided.

    Examples
    --------
    >>> Sample({"a": 0.0}, error="ZeroDivisionError")
    Sample(a = 0, result = failed: ZeroDivisionError)
    """

    params: dict[str, float]
    value: Any = None
    error: str = ""
    warnings: tuple[str, ...] = ()

    def row(self) -> dict[str, object]:
        """The values to show, by column."""
        row: dict[str, object] = {**self.params, "result": self.value}
        if self.error:
            row["result"] = f"failed: {self.error}"
        if self.warnings:
            row["warnings"] = " ".join(self.warnings)
        return row


def _failed(point: Point, error: BaseException, context: str = "") -> Sample:
    return Sample(point, error=f"{context}{type(error).__name__}: {error}")


class _Batch(list[Sample]):
    """Samples that are pickled one by one, so that a value which cannot travel loses no other."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, ([(sample.params, _pickled(sample)) for sample in self],)


def _pickled(sample: Sample) -> bytes:
    from loky import wrap_non_picklable_objects

    # The second way also takes functions and classes that no module holds, as a notebook's.
    for form in (sample, wrap_non_picklable_objects(sample, keep_wrapper=False)):
        try:
            return pickle.dumps(form)
        except Exception as error:
            failure = _failed(sample.params, error, "The result cannot be pickled. ")
    return pickle.dumps(replace(failure, warnings=sample.warnings))


def _unpacked(parcels: list[tuple[Point, bytes]]) -> _Batch:
    samples = _Batch()
    for point, content in parcels:
        try:
            samples.append(pickle.loads(content))
        except Exception as error:
            samples.append(_failed(point, error, "The result cannot be unpickled. "))
    return samples


def _evaluate(function: Callable[[Model], Any], model: Model, points: list[Point]) -> _Batch:
    samples = _Batch()
    for point in points:
        with overheard(everything=True) as messages:
            try:
                sample = Sample(point, function(model.at(point)))
            except Exception as error:
                sample = _failed(point, error)
        samples.append(replace(sample, warnings=tuple(messages)))
    return samples


def _points(model: Model, grid: Any) -> list[Point]:
    """The grid's points in order, checked and in the model's spelling."""
    if isinstance(grid, Mapping):
        for name, values in grid.items():
            if isinstance(values, str) or not isinstance(values, Iterable):
                raise ModelError(f"The grid needs a list of values for {name}, not {values!r}.")
        grid = [dict(zip(grid, values)) for values in itertools.product(*grid.values())]
    if not isinstance(grid, Iterable):
        raise ModelError(f"The grid must be {{name: values}} or a list of {{name: value}}, not {grid!r}.")
    points = []
    for point in grid:
        values = model.at(point).params
        points.append({name: values[name] for name in map(model.parameter, point)})
    if not any(points):
        raise ModelError("The grid is empty.")
    return points


def _on_executor(work: Work, batches: list[list[Point]], executor: Executor) -> Batches:
    """Each batch's samples. The user's executor cannot be restarted, so if it breaks, the rest fail."""
    tasks = [executor.submit(work, batch) for batch in batches]
    try:
        for batch, task in zip(batches, tasks):
            try:
                yield task.result()
            except BrokenExecutor as error:
                yield [_failed(point, error) for point in batch]
    finally:
        for task in tasks:
            task.cancel()


def _on_local_processes(work: Work, batches: list[list[Point]]) -> Batches:
    """Each batch's samples, from one process for each core that we may use.

    A process that dies takes all unfinished tasks with it. The first of them is then repeated a point at a
    time, which shows whether one of its points is to blame, and the others are sent again.
    """
    from loky import get_reusable_executor  # Unlike the standard pool, it takes a notebook's functions.
    from loky.process_executor import TerminatedWorkerError

    def submit(points: list[Point]) -> Future[list[Sample]]:
        try:
            return get_reusable_executor().submit(work, points)
        except TerminatedWorkerError:  # It broke this instant, and the next one is new.
            return submit(points)

    def alone(point: Point) -> Sample:
        try:
            return submit([point]).result()[0]
        except TerminatedWorkerError:
            return Sample(point, error="Its process died, as by a crash or for lack of memory.")

    tasks: dict[int, Future[list[Sample]]] = {}
    try:
        for i, batch in enumerate(batches):
            if i not in tasks:
                tasks |= {j: submit(batches[j]) for j in range(i, len(batches)) if j not in tasks}
            if isinstance(tasks[i].exception(), TerminatedWorkerError):
                tasks = {j: task for j, task in tasks.items() if not task.exception()}
                yield [alone(point) for point in batch]
            else:
                yield tasks[i].result()
    except BaseException:
        get_reusable_executor().shutdown(kill_workers=True)
        raise


def _examples(warned: list[Sample]) -> str:
    """A line for each of the first few different warnings, with the first point that gave it."""
    places: dict[str, Point] = {}
    for sample in warned:
        for message in sample.warnings:
            places.setdefault(message, sample.params)
    lines = [f"\nAt {point}: {message}" for message, point in places.items()]
    if len(lines) > WARNINGS_SHOWN:
        lines[WARNINGS_SHOWN:] = ["\nThe others are in each sample's `warnings`."]
    return "".join(lines)


def sweep(
    function: Callable[[Model], Any],
    model: Model,
    grid: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    executor: Executor | None = None,
) -> Results[Sample]:
    """Call `function(model.at(point))` at every point of a grid, in parallel.

    Parameters
    ----------
    function : callable
        Takes a `Model`. It may be a lambda, or be defined in a notebook.
    model : Model
        Gives the values of the parameters that the grid leaves out.
    grid : dict or list of dict
        `{name: values}` for every combination, the last name varying fastest; or a list of `{name: value}`.
    executor : concurrent.futures.Executor, optional
        Where the work goes, such as Dask's `client.get_executor()`. By default, to one local process for
        each core that this process may use.

    Returns
    -------
    list of Sample
        In the order of the grid, each with `params`, `value`, `error` and `warnings`. It displays as a table.

    Raises
    ------
    ModelError
        If the grid is empty, names an unknown parameter or holds something other than numbers. Also in a
        daemonic process, which may start no others, unless an `executor` is given.

    Warns
    -----
    AlleeWarning
        If points failed: the function raised, its result could not be pickled, or its process died. Such a
        point has an `error` and no `value`, and loses no other point. Also if the function warned at some
        points, as `cycles` does when its search is undecided.

    Examples
    --------
    >>> import allee
    >>> model = allee.Model({"x": "a - x^2", "y": "-y"}, {"a": 1}, {"x": (-3, 3), "y": (-1, 1)})
    >>> samples = allee.sweep(lambda m: len(allee.equilibria(m)), model, {"a": [-1, 1, 4]})
    >>> [sample.value for sample in samples]
    [0, 2, 2]
    """
    if not callable(function) or not isinstance(model, Model):
        raise ModelError("sweep takes a function of a model, then the model, then the grid.")
    points = _points(model, grid)
    size = math.ceil(len(points) / MAX_TASKS)
    batches = [points[i : i + size] for i in range(0, len(points), size)]
    work = partial(_evaluate, function, model)
    if executor is None:
        if multiprocessing.current_process().daemon:
            raise ModelError(
                "sweep cannot start processes from a daemonic one, such as a worker of multiprocessing.Pool "
                "or of Dask. Call it from the main process, or pass executor=ThreadPoolExecutor(1)."
            )
        results = _on_local_processes(work, batches)
    else:
        results = _on_executor(work, batches, executor)
    samples: Results[Sample] = Results()
    with closing(results), progress("sweep", "points", len(points)) as bar:
        for batch in results:
            samples += batch
            bar.update(len(batch))
    if failed := [sample for sample in samples if sample.error]:
        first = f"The first, at {failed[0].params}: {failed[0].error}"
        warnings.warn(f"{len(failed)} of {len(samples)} points failed. {first}", AlleeWarning, stacklevel=2)
    if warned := [sample for sample in samples if sample.warnings]:
        warnings.warn(
            f"{len(warned)} of {len(samples)} points gave warnings.{_examples(warned)}",
            AlleeWarning,
            stacklevel=2,
        )
    return samples
