"""The same jobs in SciPy, heyoka, AUTO-07p and xpplab. Each is set up at its first call, which is cold."""

import importlib
import os
import shutil
import subprocess
import time
from functools import cached_property
from pathlib import Path

import numpy as np
import sympy as sp
from problems import focus
from scipy.integrate import solve_ivp

RTOL = 1e-9
LONG_PERIOD = 1000  # a cycle this long stands for the homoclinic loop; its parameter is right to 1e-7


class Missing(Exception):
    """A peer that is not installed."""


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Missing(f"{name} is not installed") from None


def numeric_field(model):
    return list(model.field.subs({model.symbols[name]: value for name, value in model.params.items()}))


class SciPy:
    def __init__(self, model):
        self.model = model

    @cached_property
    def rates(self):
        state = [self.model.symbols[name] for name in self.model.variables]
        rates = sp.lambdify(state, [rate.evalf() for rate in numeric_field(self.model)], "math", cse=True)
        return lambda _, z: rates(*z.tolist())

    def orbit(self, start, end, dense):
        return solve_ivp(self.rates, (0, end), start, "DOP853", dense_output=dense, rtol=RTOL, atol=1e-12).y[
            :, -1
        ]


class Heyoka:
    def __init__(self, model):
        self.model, self.heyoka = model, module("heyoka")
        self.heyoka.llvm_state.set_diskcache_enabled(False)
        self.lanes = 2 * self.heyoka.recommended_simd_size()

    @cached_property
    def system(self):
        rates = [self.heyoka.from_sympy(rate.evalf()) for rate in numeric_field(self.model)]
        return list(zip(self.heyoka.make_vars(*self.model.variables), rates))

    @cached_property
    def single(self):
        return self.heyoka.taylor_adaptive(self.system, [0.0, 0.0], tol=RTOL, fast_math=True)

    @cached_property
    def batch(self):
        return self.heyoka.taylor_adaptive_batch(
            self.system, np.zeros((2, self.lanes)), tol=RTOL, fast_math=True
        )

    def orbit(self, start, end, dense):
        self.single.time, self.single.state[:] = 0.0, start
        self.single.propagate_until(float(end), c_output=dense)
        return self.single.state.copy()

    def ends(self, starts, end):
        batch, ends = self.batch, np.empty_like(starts)
        state = batch.state
        for i in range(0, starts.shape[1], self.lanes):
            state[:] = starts[:, i : i + self.lanes]
            batch.set_time(0.0)
            batch.propagate_until(float(end))
            ends[:, i : i + self.lanes] = state
        return ends


FORTRAN = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer ndim, icp(*), ijac
  double precision u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
{field}
  if (ijac == 0) return
{by_state}
  if (ijac == 1) return
{by_parameter}
end subroutine
subroutine stpnt(ndim, u, par, t)
  implicit none
  integer ndim
  double precision u(ndim), par(*), t
{start}
end subroutine
""" + "".join(f"subroutine {name}\nend subroutine\n" for name in ("bcnd", "icnd", "fopt", "pvls"))


class Auto:
    """AUTO-07p's own program, without its Python wrapper. `seconds` is the time spent inside it alone."""

    def __init__(self, problem, folder):
        self.problem, self.folder, self.seconds = problem, Path(folder), 0.0
        self.objects = sorted(Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"), "lib").glob("*.o"))
        if not self.objects or not shutil.which("gfortran"):
            raise Missing("AUTO-07p needs gfortran and its object files, under AUTO_DIR")
        self.seed = focus(problem.model())

    def call(self, *command):
        before = time.perf_counter()
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True, timeout=300)
        self.seconds += time.perf_counter() - before

    @cached_property
    def program(self):
        """Compiled with exact derivatives. PAR(1) and PAR(2) are the plane's parameters."""
        model = self.problem.model()
        state, free = (
            [model.symbols[name] for name in names] for names in (model.variables, self.problem.plane)
        )
        slots = dict(zip([*state, *free], sp.symbols("u(1) u(2) par(1) par(2)")))
        known = {model.symbols[name]: value for name, value in model.params.items()}

        def assign(name, matrix):
            lines = []
            for (i, j), entry in np.ndenumerate(np.array(matrix)):
                code = sp.fcode(entry.xreplace(known | slots).evalf(17), source_format="free", standard=95)
                lines.append(f"{name}({i + 1}{f', {j + 1}' * (matrix.cols > 1)}) = {code}")
            return "\n".join(lines)

        source = FORTRAN.format(
            field=assign("f", model.field),
            by_state=assign("dfdu", model.jacobian),
            by_parameter=assign("dfdp", model.field.jacobian(free)),
            start=assign("u", sp.Matrix(self.seed))
            + "\n"
            + assign("par", sp.Matrix([known[p] for p in free])),
        )
        (self.folder / "model.f90").write_text(source)
        self.call(
            "gfortran",
            "-O2",
            "-fopenmp",
            "-ffree-line-length-none",
            "model.f90",
            *self.objects,
            "-o",
            "model",
        )
        return self.folder / "model"

    def run(self, restart=None, **constants):
        """One continuation: its rows (type, free parameters and measures), and its restart data."""
        constants = {
            **{"NDIM": 2, "IPS": 1, "IRS": 0, "ILP": 0, "ISP": 0, "ISW": 1, "JAC": 1, "MXBF": 0, "IID": 0},
            **{"NTST": 20, "NCOL": 4, "IAD": 3, "NMX": 400, "NPR": 9999, "ITMX": 8, "ITNW": 7, "NWTN": 3},
            **{"EPSL": 1e-8, "EPSU": 1e-8, "EPSS": 1e-6, "DS": 0.005, "DSMIN": 1e-7, "DSMAX": 0.02},
            **constants,
        }
        (self.folder / "fort.2").write_text(
            "".join(f"{name} = {value!r}\n" for name, value in constants.items())
        )
        if restart:
            (self.folder / "fort.3").write_bytes(restart)
        self.call(self.program)
        rows = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        table = np.array([row[2:3] + row[4:] for row in rows if row and row[0] != "0"], float)
        return table, (self.folder / "fort.8").read_bytes()

    def stops(self, ranges):
        return {1 + list(self.problem.plane).index(name): list(span) for name, span in ranges.items()}

    def line(self, whole=True):
        """Equilibria through the fold, then cycles from the Hopf point until their period is long."""
        stops = self.stops(self.problem.line)
        up, self.points = self.run(ICP=[2], ILP=1, ISP=2, UZSTOP=stops)
        if whole:
            self.run(ICP=[2], ILP=1, ISP=2, UZSTOP=stops, DS=-0.005)
        periodic = {"IPS": 2, "ICP": [2, 11], "THL": {11: 0.0}, "DSMAX": 100.0, "SP": ["BP0", "PD0", "TR0"]}
        stops[11] = LONG_PERIOD
        cycles, self.loop = self.run(self.points, IRS="HB1", ISP=2 * whole, UZSTOP=stops, **periodic)
        return {"fold": up[up[:, 0] == 2][0, 1], "hopf": up[up[:, 0] == 3][0, 1], "homoclinic": cycles[-1, 1]}

    def plane(self):
        """Fold and Hopf curves, and the curve of cycles with a long fixed period, each in both directions."""
        self.line(whole=False)
        stops = self.stops(self.problem.plane)

        def curve(restart, **constants):
            runs = [
                self.run(restart, ICP=[1, 2], UZSTOP=stops, DS=step, **constants) for step in (0.005, -0.005)
            ]
            return np.vstack([table for table, _ in runs])

        fold = curve(self.points, IRS="LP1", ISW=2)
        hopf = curve(self.points, IRS="HB1", ISW=2, ILP=1, ISP=2, STOP=["BT1"])
        stops[1][1] = float(hopf[:, 1].max() - 0.02 * np.ptp(stops[1]))  # just short of Bogdanov-Takens
        homoclinic = curve(self.loop, IRS="UZ1", IPS=2)
        return {"fold": fold, "hopf": hopf, "homoclinic": homoclinic}


class Xpplab:
    def __init__(self, problem, folder):
        self.problem, self.file, self.xpplab = problem, Path(folder, "model.ode"), module("xpplab")
        self.seed = focus(problem.model())

    @cached_property
    def model(self):
        lines = [f"{name}'={rate}".replace("**", "^") for name, rate in self.problem.equations.items()]
        lines += [f"par {name}={value}" for name, value in self.problem.params.items()]
        lines += [f"init {name}={value}" for name, value in zip(self.problem.equations, self.seed)]
        self.file.write_text("\n".join([*lines, "done\n"]))
        return self.xpplab.load(self.file)

    def line(self):
        ((name, (low, high)),) = self.problem.line.items()
        auto = self.model.auto.reset()
        auto.set(
            parmin=low, parmax=high, epsl=1e-8, epsu=1e-8, epss=1e-6, dsmin=1e-7, ntst=20, iid=0, npr=9999
        )

        def equilibria(step):
            self.model.set(
                **{name: self.problem.params[name]}, **dict(zip(self.problem.equations, self.seed))
            )
            return auto.equilibria(name, ds=step, dsmax=0.02, nmax=400, mxbf=0)

        up = equilibria(0.005)
        # xpplab cannot stop at a period, so it gets just enough steps to pass LONG_PERIOD.
        cycles = auto.continue_from(up.first("HB"), "periodic", ds=0.005, nmax=35, suppbp=1)
        loop = next(cycle for cycle in cycles if cycle.period > LONG_PERIOD)
        equilibria(-0.005)
        return {"fold": up.first("LP").value, "hopf": up.first("HB").value, "homoclinic": loop.value}
