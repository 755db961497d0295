"""Plots, HTML reports and the local web app."""
