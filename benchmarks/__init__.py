"""Comparisons with other methods. `make bench` runs them."""
