"""A stand-in for Kaggle, the mirror and a release page, on a loopback port. It forwards nothing."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class Loopback(ThreadingHTTPServer):
    """Serves `files` by the last part of a path. Each file request first uses up one entry of `faults`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.requests = {}, [], []
        self.good_token, self.ranges = None, True
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.note(body)
        if self.path.endswith("/IntrospectToken"):
            answer = {"active": body["token"] == self.server.good_token, "username": "tester"}
            self.reply(200, json.dumps(answer).encode(), {"Content-Type": "application/json"})
        elif not self.refuses():
            name = body["fileName"] if body["fileName"] in self.server.files else body["fileName"] + ".zip"
            self.reply(302, b"", {"Location": f"{self.server.url}/storage/{name}"})

    def do_GET(self):
        self.note(None)
        if self.refuses():
            return
        content = self.server.files.get(self.path.rpartition("/")[2])
        if content is None:
            return self.reply(404, b"", {"X-Error-Code": "EntryNotFound"})
        start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").removesuffix("-"))
        start *= self.server.ranges
        if start >= len(content) > 0:
            return self.reply(416, b"")
        fault = self.server.faults.pop(0) if self.server.faults else None
        headers = {"ETag": '"1"', "Accept-Ranges": "bytes"}
        sent = (len(content) - start) * 3 // 4 if fault == "cut" else None
        self.reply(206 if start else 200, content[start:], headers, sent)

    def do_HEAD(self):
        """How the Hugging Face hub describes a file."""
        content = self.server.files.get(self.path.rpartition("/")[2])
        commit = {"X-Repo-Commit": "a" * 40}
        if content is None:
            return self.reply(404, b"", commit | {"X-Error-Code": "EntryNotFound"})
        self.reply(200, content, commit | {"ETag": f'"{hashlib.sha1(content).hexdigest()}"'}, sent=0)

    def refuses(self):
        if not self.server.faults or self.server.faults[0] in ("cut", None):
            return False
        fault = self.server.faults.pop(0)
        if fault == "silence":
            self.server.closing.wait(60)
        elif fault == "html":
            self.reply(200, b"<!DOCTYPE html><html>Sign in</html>", {"Content-Type": "text/html"})
        elif isinstance(fault, dict):
            self.reply(200, json.dumps(fault).encode(), {"Content-Type": "application/json"})
        else:
            status, headers = fault if isinstance(fault, tuple) else (fault, {})
            echo = json.dumps({"code": status, "message": f"refused {self.headers['Authorization']}"})
            self.reply(status, echo.encode(), {"Content-Type": "application/json", **headers})
        return True

    def note(self, body):
        self.server.requests.append({"path": urlsplit(self.path).path, "body": body, "headers": self.headers})

    def reply(self, status, content, headers=None, sent=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content[:sent])

    def log_message(self, *_):
        pass
