"""A loopback server with the layout of GeneMANIA, STRING and GO, and with faults on demand."""

import threading
from base64 import b64encode
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

GENEMANIA = "/genemania.org/data/archive/2014-10-15/Drosophila_melanogaster/"
GO = "/release.geneontology.org/2021-12-15/"
GAF = GO + "annotations/fb.gaf.gz"


def listing(names, sources=None):
    """GeneMANIA's networks.txt."""
    rows = ["File_Name\tNetwork_Group_Name\tNetwork_Name\tSource\tPubmed_ID"]
    for name in names:
        group, network = name.replace("_", " ").split(".", 1)
        rows.append(f"{name}.txt\t{group}\t{network}\t{(sources or {}).get(name, 'GEO')}\t")
    return "\n".join([*rows, ""]).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, unquote(self.path)
        server.requests[path] += 1
        server.agents.add(self.headers["User-Agent"])
        body = server.files.get(path)
        fault = server.faults[path].pop(0) if server.faults.get(path) else ""
        if server.login and self.headers["Authorization"] != f"Basic {b64encode(server.login.encode()).decode()}":
            self.refuse("401")
        elif fault == "stall":
            server.finished.wait(5)
        elif body is None or fault[:3].isdecimal():
            self.refuse(fault or "404")
        else:
            self.answer(body, fault)

    def refuse(self, fault):
        status, _, retry_after = fault.partition(" ")
        self.send_response(int(status))
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.end_headers()

    def answer(self, body, fault):
        half = body[: len(body) // 2]
        body = {"html": b"<html>Maintenance</html>", "empty": b"", "short gzip": body[:-40]}.get(fault, body)
        self.send_response(200)
        if "chunked" in fault:
            self.send_header("Transfer-Encoding", "chunked")
        elif "no length" not in fault:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        sent = {
            "broken off": half,
            "hang": half,
            "no length, cut in a line": half.rstrip()[:-1],
            "no length, cut after a line": half[: half.rfind(b"\n") + 1],
            "chunked": b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body),
            "chunked, cut": b"%x\r\n%b\r\n" % (len(half), half),
        }
        self.wfile.write(sent.get(fault, body))
        if fault == "hang":
            self.server.finished.wait(60)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(files):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.files, server.faults, server.login = files, {}, None
    server.requests, server.agents, server.finished = Counter(), set(), threading.Event()
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.finished.set()
        server.shutdown()
        server.server_close()
