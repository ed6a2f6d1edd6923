"""Sizes past which input is refused, before anything is allocated. docs/inputs.md lists them."""

MAX_CHANNELS = 2048
MAX_SAMPLES = 500_000_000  # channels x samples in one stretch read from a recording
MAX_TIME_POINTS = 200_000  # band-power samples a channel
MAX_FREQUENCIES = 2000
MAX_LATENCIES = 1000
MAX_GRID_VOXELS = 20_000_000
MAX_IMAGE_VALUES = 500_000_000  # voxels x volumes
MAX_TABLE_BYTES = 20_000_000
MAX_TABLE_ROWS = 100_000
MAX_COORDINATE = 1000.0  # mm from the origin
