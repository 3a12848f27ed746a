"""``python -I -S fork_client.py ADDRESS SCRIPT ARGUMENTS``: have the fork server run a script.

It imports next to nothing, and becomes the job itself if no server answers.
"""

import marshal
import os
import socket
import sys

if __name__ == "__main__":
    address, *arguments = sys.argv[1:]
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(address)
            socket.send_fds(server, [b"?"], [0, 1, 2])
            server.sendall(marshal.dumps((arguments, os.getcwd(), dict(os.environ))))
            taken = server.recv(1)
        except OSError:
            taken = b""
        if not taken:
            os.execv(sys.executable, [sys.executable, *arguments])
        try:
            os._exit((server.recv(1) or b"\1")[0])
        except KeyboardInterrupt:
            os._exit(130)
