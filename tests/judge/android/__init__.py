"""Runs Android's own package manager on a ROM folder."""
