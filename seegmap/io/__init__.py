"""Recordings, electrodes, events and BIDS in; images, tables and summaries out."""
