"""python -m tests.support.compiling    fills numba's cache before the tests begin.

Otherwise every server that starts in the first minute compiles the same searches for itself.
"""

import os
import subprocess
import sys

if __name__ == "__main__":
    os.environ["NUMBA_BOUNDSCHECK"] = "1"  # as in conftest.py
    from veilroute.service.queries import warm_up

    if not warm_up.is_on_disk():
        print("Compiling the searches and the matcher, once.", flush=True)
        with subprocess.Popen([sys.executable, "-m", warm_up.__name__]):
            from tests.support.maps import fleet

            fleet.traces(fleet.as_csv(fleet.fleet(1)))
