"""Montages, line noise and time-frequency. Arrays in, arrays out."""
