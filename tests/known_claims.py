"""Claims about all parameters whose truth is known, for the tests and the benchmarks."""

import allee


def model(names, **equations):
    return allee.Model(equations, dict.fromkeys(names.split(), 0.5))


MODELS = {
    "rosenzweig": model("K b d", x="x*(1 - x/K) - x*y/(1 + x)", y="y*(b*x/(1 + x) - d)"),
    "cirkovic": model(
        "mu alpha beta delta e h",
        x="x*(1 - x)*(x - mu) - x*y/(alpha + x)",
        y="beta*x*y/(alpha + x) - delta*y - h*y/(e + y)",
    ),
    "cirkovic_weak": model(
        "mu alpha beta delta e h",
        x="x*(1 - x)*(x - mu) - x*y/(alpha + x)",
        y="beta*x*y/(alpha + x) - delta*y - h*y/(e + y)",
    ),
    "gao": model(
        "A B C D gamma a",
        u="u*((1 - u)*(u - a) - A*gamma*v/(gamma^2*u^2 + B))",
        v="v*(C*gamma*u/(gamma^2*u^2 + B) - D)",
    ),
    "ma": model(
        "alpha K omega eta sigma", x="x*(1 - x)*(x - alpha) - x*y/K", y="y*(omega*x/(1 + eta*x) - sigma)"
    ),
    "zeng_a": model("A C D E", X="X*(1 - X)*(X - E) - X*Y/(A + X)", Y="Y*(C*X/(A + X) - D)"),
    "zeng_b": model("C D E M", X="X*(1 - X)*(X - E) - M*X*Y/(X + Y)", Y="Y*(C*X/(X + Y) - D)"),
    "quota": model("h", x="x*(1 - x) - h", y="x - y"),
    "logistic": model("r K b c h d", x="r*x*(1 - x/K) - b*x*y", y="y*(c*b*x/(1 + b*h*x) - d)"),
}
REAL = {"cirkovic_weak": ["mu"]}

GAO = "B < 1, a < 1, gamma <= 1"
AT_1, AT_A = "gamma^2*D - C*gamma + B*D", "gamma^2*D*a^2 - C*gamma*a + B*D"
H1, H2 = "e*(beta*mu/(alpha + mu) - delta)", "e*(beta/(alpha + 1) - delta)"

# The model, the claim, its hypotheses and the outcome
CLAIMS = [
    ("rosenzweig", "interior <= 1", "", "proved"),
    ("rosenzweig", "interior == 1", "b > d, d < K*(b - d)", "proved"),
    ("rosenzweig", "interior == 1", "b > d", "refuted"),
    ("rosenzweig", "interior is stable", "b > d, K < 1 + 2*d/(b - d)", "proved"),
    ("rosenzweig", "interior is stable", "", "refuted"),
    ("rosenzweig", "interior is stable", "b > d, K < 1 + 2.000001*d/(b - d)", "refuted"),
    ("rosenzweig", "(K, 0) is a saddle", "b*K > d*(1 + K)", "proved"),
    ("rosenzweig", "hopf is supercritical", "", "proved"),
    ("rosenzweig", "interior == 2", "b < d, b*K > d*(1 + K)", "vacuous"),
    ("cirkovic", "interior == 0", "mu < 1, beta <= delta", "proved"),
    ("cirkovic", "interior == 0", f"mu < 1, h <= {H1}", "proved"),
    ("cirkovic", "interior == 1", f"mu < 1, {H1} < h < {H2}", "proved"),
    ("cirkovic", "interior <= 2", "mu < 1", "proved"),
    ("cirkovic", "interior == 0", f"mu < 1, h > {H2}", "refuted"),
    ("cirkovic", "(1, 0) is a stable node", f"mu < 1, h > {H2}", "proved"),
    ("cirkovic_weak", "interior == 1", f"-1 < mu < 0, h < {H2}", "proved"),
    ("cirkovic_weak", "(0, 0) is a saddle", "-1 < mu < 0", "proved"),
    ("gao", "interior == 0", f"{GAO}, {AT_1} < 0, {AT_A} < 0", "proved"),
    (
        "gao",
        "interior == 2",
        f"{GAO}, C^2 > 4*B*D^2, C/(2*gamma) < D < C/(2*gamma*a), {AT_1} > 0, {AT_A} > 0",
        "proved",
    ),
    ("gao", "interior is a saddle", f"{GAO}, {AT_1} > 0, {AT_A} < 0", "proved"),
    ("gao", "interior is stable", f"{GAO}, {AT_1} < 0, {AT_A} > 0", "refuted"),
    ("gao", "hopf is supercritical", f"{GAO}", "proved"),
    ("ma", "interior is stable", "alpha < 1, sigma > omega*(1 + alpha)/(2 + eta*(1 + alpha))", "proved"),
    ("ma", "hopf is supercritical", "alpha < 1", "proved"),
    ("ma", "hopf is subcritical", "alpha < 1", "refuted"),
    ("zeng_a", "hopf is supercritical", "E < 1/2", "proved"),
    ("zeng_b", "hopf is subcritical", "E < 1/2", "proved"),
    ("zeng_b", "interior <= 2", "E < 1/2", "proved"),
    ("quota", "interior == 2", "h < 1/4", "proved"),
    ("quota", "interior == 2", "h <= 1/4", "refuted"),
    ("rosenzweig", "bounded", "", "proved"),
    ("ma", "bounded", "alpha < 1", "proved"),
    ("cirkovic", "bounded", "mu < 1", "proved"),
    ("gao", "bounded", f"{GAO}", "proved"),
    ("logistic", "cycles == 0", "", "proved"),
    ("rosenzweig", "cycles == 0", "K <= 1", "proved"),
    ("rosenzweig", "cycles == 0", "b > d, K < 1 + 2*d/(b - d)", "proved"),
    ("rosenzweig", "cycles == 0", "", "refuted"),
    ("rosenzweig", "(K, 0) is globally stable", "b*K < d*(1 + K)", "proved"),
    ("rosenzweig", "interior is globally stable", "K <= 1, b*K > d*(1 + K)", "proved"),
    ("cirkovic", "(0, 0) is globally stable", f"mu < 1, h < {H1}", "proved"),
    (
        "ma",
        "interior is globally stable",
        "alpha < 1, omega*(1 + alpha)/(2 + eta*(1 + alpha)) < sigma < omega/(1 + eta)",
        "refuted",
    ),
    ("ma", "(1, 0) is globally stable", "alpha < 1, sigma > omega/(1 + eta)", "refuted"),
]
