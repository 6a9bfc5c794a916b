"""Figures and the HTML report of saved runs."""
