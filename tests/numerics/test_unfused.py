"""A kernel that must round as Python does."""

from allee.numerics.kernels import unfused


def product_less(a, b, c):
    return a * b - c


def test_an_unfused_kernel_rounds_the_product():
    a = 1 + 2.0**-30  # Its square ends in 2**-60, which only a fused instruction keeps.
    assert unfused(product_less)(a, a, a * a) == 0.0
