"""The HTML page that every report is put into: its tabs, first screen, tables and scripts."""
