"""Opening a page in Chromium."""

LAPTOP = {"width": 1366, "height": 768}


def opened(browser, folder, viewport=LAPTOP, ready="#viewer[data-ready]", name="report.html"):
    """Yield a page's tab, and then check that it raised no error and asked for nothing."""
    errors, requests, address = [], [], (folder / name).as_uri()
    tab = browser.new_page(viewport=viewport)
    tab.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    tab.on("pageerror", lambda error: errors.append(error.stack))
    tab.on("dialog", lambda dialog: errors.append(dialog.message))
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(address)
    tab.wait_for_selector(ready)
    yield tab
    assert not errors
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [address]
    tab.close()


def expose(tab, module, name):
    """Let a test's expressions use what one of the page's modules exports."""
    tab.evaluate(f"async () => {{ window.{name} = (await import('seegmap/{module}')).{name}; }}")
