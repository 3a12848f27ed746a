"""The fork server, on a socket that Snakemake has opened."""

import socket
import sys

from paretofolio.workflow.fork_server import serve

serve(socket.socket(fileno=int(sys.argv[1])))
