"""Reads and writes Android's file formats without starting a tool."""
