"""The real viewer, and a person's hands on it. The paging benchmark uses these too."""

import re
import subprocess
import sys
from contextlib import contextmanager

MODEL = "Bokeh.documents[0].get_model_by_name"
DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@contextmanager
def serving(folder, recording, *options):
    """Gives the address. The server is killed, not asked to stop."""
    arguments = [
        sys.executable,
        "-m",
        "tfpeaks",
        "review",
        folder,
        recording,
        "--no-browser",
        *options,
    ]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.kill()


class Tab:
    def __init__(self, browser, address):
        self.page = browser.new_page(viewport={"width": 1280, "height": 940})
        self.requests, self.errors = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.goto(address)
        self.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        self.page.evaluate(DRAWN)

    def wait_for(self, text):
        self.page.wait_for_function(f"text => {MODEL}('status').content.includes(text)", arg=text)
        self.page.evaluate(DRAWN)

    def press(self, key, then):
        self.page.keyboard.press(key)
        self.wait_for(then)

    def pixel(self, x, y, plot="spectrogram"):
        return self.page.evaluate(
            f"""([name, x, y]) => {{
                const view = Bokeh.index.get_one({MODEL}(name)), box = view.el.getBoundingClientRect()
                return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
            }}""",
            [plot, x, y],
        )

    def drag(self, start, stop):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*stop), steps=5)
        self.page.mouse.up()

    def wait_until(self, layer, condition):
        self.page.wait_for_function(f"(data => {condition})({MODEL}('{layer}').data_source.data)")

    def data(self, layer, *columns):
        return self.page.evaluate(
            f"names => names.map(name => [...{MODEL}('{layer}').data_source.data[name]])",
            list(columns),
        )
