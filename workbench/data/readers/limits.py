"""Sizes past which a file is refused, all far above real use. `encoding.MAX_BYTES` limits the file itself."""

MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_FLUIDS = 1_000
MAX_DEPTH = 50
"""Of XML and JSON. ThermoML needs about 12."""
MAX_UNPACKED_BYTES = 100_000_000
"""Of a workbook."""
