"""What can lie between a client and the service: a bad line, and the nginx of deploy/. All on loopback."""

import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer

from tests.needs import PROJECT, program
from tests.service import eventually

_BLOCK = 2**16


class Line(ThreadingTCPServer):
    """Relays to a port. Each number in `cuts` ends one connection after so many bytes have come back."""

    daemon_threads = True

    def __init__(self, target, stall_seconds=0):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.port, self.target, self.stall_seconds = self.server_address[1], target, stall_seconds
        self.cuts, self.connections = [], 0
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Relay(BaseRequestHandler):
    def handle(self):
        self.server.connections += 1
        left = self.server.cuts.pop(0) if self.server.cuts else 2**62
        with socket.create_connection(("127.0.0.1", self.server.target)) as far, suppress(OSError):
            threading.Thread(target=self.forward, args=(far,), daemon=True).start()
            while (block := far.recv(_BLOCK)) and left > 0:
                self.request.sendall(block[:left])
                if (left := left - len(block)) <= 0:
                    break

    def forward(self, far):
        time.sleep(self.server.stall_seconds)
        with suppress(OSError):
            while block := self.request.recv(_BLOCK):
                far.sendall(block)
            far.shutdown(socket.SHUT_WR)


@contextmanager
def unused_port():
    """It is ours while this lasts, and refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def make_certificate(folder):
    subject = "-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"
    key = "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", folder / "privkey.pem"
    command = [program("openssl"), "req", "-x509", *key, *subject, "-out", folder / "fullchain.pem"]
    subprocess.run(command, check=True, capture_output=True)
    return folder / "fullchain.pem"


@contextmanager
def nginx(folder, upstream, changes=None):
    """Runs deploy/nginx.conf with the certificate in `folder`, and yields its port."""
    with unused_port() as port:
        site = (PROJECT / "deploy/nginx.conf").read_text()
    ours = {":8000": f":{upstream}", "listen 443": f"listen 127.0.0.1:{port}", "/etc/ssl/seedbank": str(folder)}
    for written, here in {**ours, **(changes or {})}.items():
        assert written in site
        site = site.replace(written, here)
    scratch = "".join(f"{use}_temp_path {use}{port};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = f"daemon off; master_process off; pid {port}.pid; events {{}} http {{ access_log off; {scratch}\n{site} }}"
    (folder / f"{port}.conf").write_text(main)
    with subprocess.Popen([program("nginx"), "-e", "stderr", "-p", folder, "-c", f"{port}.conf"]) as process:
        try:
            eventually(lambda: process.poll() is not None or (folder / f"{port}.pid").exists(), "nginx to listen")
            assert process.poll() is None
            yield port
        finally:
            process.terminate()
