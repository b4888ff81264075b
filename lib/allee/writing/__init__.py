"""Documents: results as blocks of text, and those blocks in LaTeX or in HTML."""
