"""Descriptions of the atlases that dependencies ship. Installed as `seegmap_atlases`."""
