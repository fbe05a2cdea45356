"""A bound on everything that a request can ask for. docs/reference/server.md lists them."""

MIB = 1024 * 1024

MAX_UPLOAD_BYTES = 1024 * MIB
MAX_UNPACKED_BYTES = 4096 * MIB
MAX_JSON_BYTES = 2 * MIB
MAX_NESTING = 32
MAX_NODES = 10_000_000
MAX_EDGES = 12_000_000
# Slots times edges, which is how many weights a release has.
MAX_SLOT_CELLS = 12_000_000
MAX_SLOTS = 2_016
# Of a range of periods, whether it is pooled or summed.
MAX_PERIODS = 1_000
# Sources times periods, which is how many versions a pooled release may add.
MAX_POOL_CELLS = 50_000
# Of a route that is timed to arrive, or that moves through the slots.
MAX_JOURNEY_S = 7 * 86_400
MAX_RESTRICTION_EDGES = 256
# Of a network with turns: the ways to go on from one lane to the next, and the lanes of all bans.
MAX_TURNS = 40_000_000
MAX_ID_LENGTH = 256
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
MAX_WEIGHT = 1e15
MAX_EPSILON = 1e30

MAX_PAIRS = 10_000
MAX_TABLE_CELLS = 1_000_000
MAX_WAYPOINTS = 500
MAX_NEAREST = 100
MAX_ALTERNATIVES = 3
MAX_MATCH_POINTS = 5_000
MAX_TRIP_STOPS = 100
MAX_POSTED_COORDINATES = 10_000
MAX_PAGE_ITEMS = 10_000

# Files. Beyond the free size, a compressed file may grow by at most the ratio.
MAX_UNPACK_RATIO = 250
FREE_UNPACKED_BYTES = 128 * MIB
MAX_ARCHIVE_DEPTH = 3
MAX_FILES = 256
# An archive of GPS, and one file in it.
MAX_TRACE_FILES = 100_000
MAX_MEMBER_BYTES = 1024 * MIB
# What a decoder of workbooks, Parquet or GIS files may use: a base, and more by the file's size.
DECODER_BYTES = 384 * MIB
DECODER_BYTES_A_PACKED_BYTE = 64
DECODER_BYTES_A_PLAIN_BYTE = 8
DECODER_SECONDS = 30
DECODER_SECONDS_A_MIB = 10
MAX_LINE_CHARS = 4 * MIB
MAX_RECORD_CHARS = 8 * MIB
MAX_FEATURE_CHARS = 32 * MIB
MAX_COLUMNS = 4096
MAX_SHAPE_POINTS = 100_000_000
MAX_TRIP_ROWS = 50_000_000
