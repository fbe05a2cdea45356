"""With this folder on PYTHONPATH, a decoder's process sends itself a signal at an exact moment.

The file that DECODER_SABOTAGE names holds the moment and the signal's number. The process that
obeys removes it. A decoder that outlives its fork server leaves its id in a name beside that file.
"""

import os
import pickle
import sys
from pathlib import Path

_CALLS_INTO_THE_FILE = 20


def _sabotage(order):
    first_pid, load, dump = os.getpid(), pickle.load, pickle.dump
    serves_forks = "fork_for_each" in sys.orig_argv[-1]

    def is_due(moment):
        return order.exists() and order.read_text().split()[0] == moment

    def strike(pid=None):
        number = int(order.read_text().split()[1])
        order.unlink()
        os.kill(pid or os.getpid(), number)

    def role():
        return "server" if serves_forks and os.getpid() == first_pid else "decoder"

    def strike_in(function):
        calls = []

        def count(frame, event, _):
            if event == "call" and (calls or frame.f_code.co_name == function):
                calls.append(event)
                if len(calls) == _CALLS_INTO_THE_FILE:
                    strike()

        sys.setprofile(count)

    def loading(file):
        request = load(file)
        function = request[0].function.partition(":")[2] if role() == "decoder" else None
        # A footer is only the way to the rows.
        if function not in (None, "read_header") and is_due("decoder_reading"):
            request[0].load()
            strike_in(function)
        return request

    def dumping(value, file):
        is_reply = isinstance(file.name, int) or file is sys.stdout.buffer
        if is_reply and is_due(f"{role()}_replying"):
            whole = pickle.dumps(value)
            file.write(whole[: len(whole) // 2])
            file.flush()
            strike()
        if role() == "decoder" and is_due("server_waiting"):
            order.with_name(f"orphan-{os.getpid()}").touch()
            strike(first_pid)
            file.write(bytes(2**20))  # as the reply for a large file, this fills the pipe
        dump(value, file)

    if is_due(f"{role()}_starting"):
        strike()
    pickle.load, pickle.dump = loading, dumping


if "decoder_processes" in sys.orig_argv[-1]:
    _sabotage(Path(os.environ["DECODER_SABOTAGE"]))
