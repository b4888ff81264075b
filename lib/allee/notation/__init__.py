"""Mathematics in TeX: how names, numbers and expressions look, wherever they are shown."""
