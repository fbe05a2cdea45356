"""The matcher's model, as negative logarithms of chances. Nothing in it is learned from an upload.

`python -m benchmarks.matching` shows what a change does. The results are flat around these values.
"""

# A detour of this many metres costs 1: a constant, a share of the way, and so much a second.
DETOUR_M = 9.0
DETOUR_SHARE = 0.035
DETOUR_M_A_SECOND = 0.7
# The share of the straight line between two fixes that is no detour. The rest makes a spike dear.
STRAIGHT_SHARE = 0.9
RIGHT_ANGLE = 0.65
U_TURN = 6.0
# Beyond so many times its accuracy, a fix's distance costs linearly: errors have long tails.
TAIL_FROM = 3.0
# Calling a fix an outlier costs more the longer the vehicle had to get there.
SKIPPED_FIX = 4.0
SKIPPED_SECOND = 0.25
OFF_MAP_FIX = 3.0
NEW_PATH = 22.0
# An interval this many times those around it is a silence, during which a tunnel costs less.
SILENCE = 1.8
SILENT_TUNNEL_RATE = 0.6
# States that cost this much more than their fix's best are forgotten.
BEAM = 10.0
# A narrowed beam is what a detour of this many metres costs, but at least the second.
NARROW_BEAM_M, NARROWEST_BEAM = 300.0, 4.0
# The way still to go then counts as this many times the least that it could cost.
HEURISTIC_WEIGHT = 1.4
