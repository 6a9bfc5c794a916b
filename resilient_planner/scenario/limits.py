"""How large a scenario may be. Each limit is far above real use, and bounds time or memory."""

MIB = 1 << 20

MAX_YAML_BYTES = 2 * MIB
MAX_NESTING = 20
MAX_VALUE_LENGTH = 4096
MAX_VALUES = 200_000
"""In one YAML file, with every alias and every default expanded."""

MAX_ROBOTS = 1000
MAX_TARGETS = 1000
MAX_HORIZON = 1000
MAX_STEPS = 10_000_000
UNBOUNDED_STEPS = 2**31 - 2**16
"""What `steps: unbounded` stands for: all that messages can count, 34 years at two a second."""
MAX_CONTROLS = 1024
MAX_NAME_LENGTH = 64

MAX_OBSTACLES = 2000
MAX_CORNERS = 500
MAX_COORDINATE_M = 10_000_000
"""Leaves room for UTM coordinates."""
MAX_LENGTH_M = 100_000

MAX_MAP_CELLS = 50_000_000
MAX_IMAGE_BYTES = 256 * MIB
MAX_CSV_BYTES = 64 * MIB
MAX_PATH_ROWS = 1_000_000
"""In all of a scenario's recorded paths together."""
