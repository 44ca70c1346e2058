"""A proxy on loopback as the manual describes one: it takes 32 kB of headers, and no more."""

import contextlib
import re
import socket
import socketserver
import threading
from urllib.parse import urlsplit

HEADERS = 32 * 1024


@contextlib.contextmanager
def proxy(listener, upstream, strip=""):
    """Serve the socket `listener`. Like nginx, it changes Host, and may `strip` a path's start."""
    target = urlsplit(upstream)

    class Relay(socketserver.StreamRequestHandler):
        def handle(self):
            head = b""
            while not head.endswith(b"\r\n\r\n") and (line := self.rfile.readline()):
                head += line
            if len(head) > HEADERS or not re.match(rf"\w+ {strip}/".encode(), head):
                self.wfile.write(b"HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n")
                return
            head = head.replace(f" {strip}/".encode(), b" /", 1)
            head = re.sub(rb"\nHost: [^\r]*", f"\nHost: {target.netloc}".encode(), head)
            head = head.replace(b"Connection: keep-alive", b"Connection: close")
            with socket.create_connection((target.hostname, target.port)) as server:
                server.sendall(head)
                threading.Thread(target=_copy, args=(self.rfile.read1, server), daemon=True).start()
                _copy(server.recv, self.connection)

    relay = socketserver.ThreadingTCPServer(listener.getsockname(), Relay, bind_and_activate=False)
    relay.socket.close()
    relay.socket, relay.daemon_threads = listener, True
    threading.Thread(target=relay.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield
    finally:
        relay.shutdown()


def _copy(read, destination):
    with contextlib.suppress(OSError, ValueError):
        while data := read(65536):
            destination.sendall(data)
        destination.shutdown(socket.SHUT_RDWR)
