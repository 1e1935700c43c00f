"""Drives a page in headless Chromium, through its DevTools pipe."""

import base64
import json
import os
import select
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Optional

from helpers.programs import Failure

PATIENCE = 120  # Seconds for an answer, on a busy machine with no graphics card.


def find_chromium() -> Optional[str]:
    """Passes over Ubuntu's, which is a stub or a snap, and then cannot read temporary files."""
    for name in ("chromium", "chromium-browser", "google-chrome"):
        program = shutil.which(name)
        if program is None:
            continue
        version = subprocess.run([program, "--version"], capture_output=True, text=True)
        if version.returncode == 0 and "snap" not in version.stdout:
            return program
    return None


class Browser:
    """One tab. `errors` collects what its console reports, and `requests` what it loads."""

    def __init__(self, width: int = 1280, height: int = 760) -> None:
        program = find_chromium()
        if program is None:
            raise Failure("Chromium was not found; install the package chromium")
        self.errors: list[str] = []
        self.requests: list[str] = []
        self._profile = tempfile.mkdtemp()
        self._unread = b""
        self._calls = 0
        self._session: dict[str, str] = {}
        words = [program, "--headless", "--remote-debugging-pipe", "--use-angle=swiftshader",
                 "--enable-unsafe-swiftshader", "--disable-background-networking",
                 "--disable-component-update", "--disable-dev-shm-usage", "--no-first-run",
                 "--disable-features=BackForwardCache",
                 "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={self._profile}"]
        if os.geteuid() == 0:
            words.append("--no-sandbox")  # Chromium will not otherwise start as root.
        # It listens on descriptor 3, and answers on 4.
        self._process = subprocess.Popen(
            f"exec {shlex.join(words)} 3<&0 4>&1 </dev/null >/dev/null 2>&1", shell=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Runtime", "Log", "Page", "Network"):
            self.call(f"{domain}.enable")
        self.resize(width, height)

    def resize(self, width: int, height: int) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def close(self) -> None:
        # It ends when its pipe does.
        self._process.communicate(timeout=PATIENCE)
        shutil.rmtree(self._profile, ignore_errors=True)

    def _receive(self) -> dict[str, Any]:
        pipe = self._process.stdout
        assert pipe is not None
        while b"\0" not in self._unread:
            more = pipe.read(1 << 20) if select.select([pipe], [], [], PATIENCE)[0] else b""
            if not more:
                self._process.kill()
                raise Failure("Chromium does not answer")
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        message: dict[str, Any] = json.loads(text)
        method, details = message.get("method"), message.get("params", {})
        level = details.get("type") or details.get("entry", {}).get("level")
        if method == "Runtime.exceptionThrown" or level == "error":
            self.errors.append(json.dumps(details))
        if method == "Network.requestWillBeSent":
            self.requests.append(details["request"]["url"])
        return message

    def _send(self, method: str, **arguments: Any) -> None:
        assert self._process.stdin is not None
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": arguments, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")

    def call(self, method: str, **arguments: Any) -> Any:
        self._send(method, **arguments)
        while (answer := self._receive()).get("id") != self._calls:
            pass
        if "error" in answer:
            raise Failure(f"{method}: {answer['error']}")
        return answer["result"]

    def evaluate(self, script: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True,
                           awaitPromise=True)
        if "exceptionDetails" in answer:
            raise Failure(f"{script}: {answer['result'].get('description')}; {self.errors}")
        return answer["result"].get("value")

    def settle(self, milliseconds: int = 0) -> None:
        """Waits that long, and then until a frame has been drawn."""
        self.evaluate(f"new Promise(done => setTimeout(() => requestAnimationFrame("
                      f"() => requestAnimationFrame(done)), {milliseconds}))")

    def open(self, page: Path) -> None:
        self._send("Page.navigate", url=page.resolve().as_uri())
        self._await_page()

    def go_back(self) -> None:
        """It loads the page anew, as a browser does once its cache has dropped that."""
        history = self.call("Page.getNavigationHistory")
        self._send("Page.navigateToHistoryEntry",
                   entryId=history["entries"][history["currentIndex"] - 1]["id"])
        self._await_page()

    def _await_page(self) -> None:
        while self._receive().get("method") != "Page.loadEventFired":
            pass
        self.settle()

    def type_key(self, key: str, shift: bool = False) -> None:
        codes = {"Tab": 9, "Enter": 13}
        text = {"Enter": "\r"}.get(key, key if len(key) == 1 else "")
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, modifiers=8 * shift, text=text,
                      windowsVirtualKeyCode=codes.get(key, 0))

    def mouse(self, kind: str, pixel: Sequence[float], **details: Any) -> None:
        self.call("Input.dispatchMouseEvent", type=kind, x=pixel[0], y=pixel[1], **details)

    def pixel_of(self, place: Sequence[float]) -> list[float]:
        return list(self.evaluate(f"pixelOf({list(place)})"))

    def click_on(self, place: Sequence[float]) -> None:
        """With the mouse, where a place in the world is drawn."""
        self.click_at(self.pixel_of(place))

    def click_at(self, pixel: Sequence[float]) -> None:
        for kind in ("mousePressed", "mouseReleased"):
            self.mouse(kind, pixel, button="left", clickCount=1)

    def press(self, selector: str) -> None:
        self.evaluate(f"document.querySelector({json.dumps(selector)}).click()")

    def enter(self, selector: str, value: str) -> None:
        """Into a field or a menu."""
        self.evaluate(f"""{{
          const field = document.querySelector({json.dumps(selector)});
          field.value = {json.dumps(value)};
          for (const kind of ['input', 'change']) field.dispatchEvent(new Event(kind));
        }}""")

    def text(self, selector: str) -> str:
        return str(self.evaluate(f"document.querySelector({json.dumps(selector)}).innerText"))

    def cut(self, share: float) -> None:
        """Cuts away what lies above this share of the scene's height."""
        self.evaluate(f"cut.value = {share} * cut.max; cut.dispatchEvent(new Event('input'))")

    def screenshot(self) -> bytes:
        """As PNG."""
        self.settle()
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])
