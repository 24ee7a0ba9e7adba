"""Figures, the HTML page and the table on the terminal, drawn from a result alone."""
