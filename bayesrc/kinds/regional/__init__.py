"""Whole three-component records at local and regional distances."""
