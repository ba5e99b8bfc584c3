"""Draws ROMs, updates and OTAs from a seed. The choices follow Android's code, not romaudit's."""
