"""Drives a headless Chromium over its own pipe, so that no port is opened and no driver is needed."""

import base64
import json
import os
import select
import subprocess
from contextlib import contextmanager

PATIENCE = 120  # seconds
# It reads commands from descriptor 3 and answers on 4.
_WITH_PIPES = 'exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null'
_OPTIONS = (
    *("--headless", "--remote-debugging-pipe", "--no-first-run", "--disable-gpu"),
    *(
        "--disable-background-networking",
        "--disable-component-update",
        "--no-proxy-server",
    ),
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-sandbox",  # which cannot start as root or in a container; it is shown only our own pages
)


class Browser:
    def __init__(self, process):
        self._process, self._unread, self._sent, self._session = process, b"", 0, {}
        target = self.ask("Target.createTarget", url="about:blank")
        self._session = self.ask("Target.attachToTarget", **target, flatten=True)
        self._frame = target["targetId"]

    def ask(self, method, **params):
        self._sent += 1
        message = {
            "id": self._sent,
            "method": method,
            "params": params,
            **self._session,
        }
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._read()).get("id") != self._sent:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _read(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], (
                "Chromium does not answer"
            )
            more = os.read(self._process.stdout.fileno(), 2**20)
            assert more, "Chromium has stopped"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def show(self, html, width, media="screen"):
        self.ask(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=740,
            deviceScaleFactor=1,
            mobile=False,
        )
        self.ask("Emulation.setScrollbarsHidden", hidden=True)
        self.ask("Emulation.setEmulatedMedia", media=media)
        self.ask("Page.setDocumentContent", frameId=self._frame, html=html)

    def value(self, script):
        answer = self.ask("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def printed(self):
        self.ask("Emulation.setEmulatedMedia", media="")
        return base64.b64decode(
            self.ask("Page.printToPDF", preferCSSPageSize=True)["data"]
        )

    def as_read_aloud(self):
        """The role and name of each thing that a screen reader is given."""
        nodes = self.ask("Accessibility.getFullAXTree")["nodes"]
        return [
            (n["role"]["value"], n.get("name", {}).get("value"))
            for n in nodes
            if not n["ignored"]
        ]


@contextmanager
def chromium(program, profile):
    command = [
        "sh",
        "-c",
        _WITH_PIPES,
        program,
        *_OPTIONS,
        f"--user-data-dir={profile}",
    ]
    pipes = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.DEVNULL,
    }
    with subprocess.Popen(command, **pipes) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()
