"""What the name of a file of GPS says."""

import re

# These stand for a file's path, its bare name and its folder, where an option names a column.
FILE = "file"
BY_NAME = (FILE, "file_name", "folder")
GPX_NAME = re.compile(r"\.gpx(\.(gz|xz|bz2))?$", re.IGNORECASE)
PLT_NAME = re.compile(r"\.plt(\.(gz|xz|bz2))?$", re.IGNORECASE)
TABLE_NAME = re.compile(r"\.([ct]sv|txt)(\.(gz|xz|bz2))?$", re.IGNORECASE)
ARCHIVE_NAME = re.compile(r"\.(zip|tgz|tbz2|txz|tar(\.(gz|xz|bz2))?)$", re.IGNORECASE)
COMPRESSED_NAME = re.compile(r"\.(t?gz|t?xz|t?bz2|gpx)$", re.IGNORECASE)
# What Spark, Hive and Delta Lake keep beside their data.
LAKE_CLUTTER = re.compile(
    r"_(SUCCESS|(common_|spark_)?metadata|temporary|delta_log|(started|committed)_\w+)|.*_\$folder\$"
)
# A header's line would have ended by then. An empty tar file is all zeros.
TAR_START = re.compile(rb"[^\r\n]{257}ustar|\0{512}")
