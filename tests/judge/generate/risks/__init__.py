"""Changes to a sound ROM that may stop its boot, in one file for each topic."""
