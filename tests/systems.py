"""Small systems for the numerical tests."""

import allee


def system(f, g, window=(-2, 2, -2, 2), **params):
    return allee.Model({"x": f, "y": g}, params, {"x": window[:2], "y": window[2:]})


def polar(growth, turning="1", **params):
    """r' = r * growth and theta' = turning, where R stands for r squared."""
    growth, turning = (f"({text.replace('R', '(x^2 + y^2)')})" for text in (growth, turning))
    return system(f"x*{growth} - y*{turning}", f"y*{growth} + x*{turning}", **params)


def van_der_pol(mu, height=4):
    return system("y", "mu*(1 - x^2)*y - x", (-3, 3, -height, height), mu=mu)


def lotka_volterra():
    return system("x*(a - y)", "y*(x - 1)", (0, 4, 0, 4), a=1)


def ratio_dependent(**changes):
    """zeng2022's B_ii without the Allee effect, whose field is 0/0 at the origin."""
    model = system("x*(1 - x) - M*x*y/(x + y)", "y*(C*x/(x + y) - D)", (0, 1.2, 0, 0.2), M=3, C=1, D=0.8)
    return model.at(changes)


def saturating(**changes):
    """lin2022's system (4), in which tanh(y) keeps y = 0 invariant without a factor y."""
    params = {"A": 0.8, "B": 0.4269899, "C": 0.0148, "D": 1.5984} | changes
    return system("x*(tanh(y) - A)", "B*y*(D - y)*(y - C) - x*tanh(y)", (0, 1, 0, 2), **params)
