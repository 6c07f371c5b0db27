"""Runs a private server in a temporary folder until standard input ends, then removes both.

It is a process of its own, so it tidies up even after the program that started it is killed.
The first line of its output is the server's address. The rest says why the server ended.
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with tempfile.TemporaryDirectory(prefix="wgft-", ignore_cleanup_errors=True) as folder:
        log = Path(folder, "log")
        with log.open("wb") as errors:
            command = [*sys.argv[1:], "--data", folder]
            server = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=errors)

        def watch() -> None:
            os.read(0, 1)
            server.kill()

        try:
            threading.Thread(target=watch, daemon=True).start()
            status = server.wait()
        finally:
            server.kill()
            server.wait()
        said = log.read_bytes()[-2000:].strip()
    why = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    hint = b", perhaps for lack of memory" if status == -9 else b""
    os.write(1, b"the solver " + why.encode() + hint + (b": " + said if said else b""))


if __name__ == "__main__":
    main()
