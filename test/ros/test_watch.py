"""`up --watch` and `watch`, as a user runs them."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from selenium.webdriver.support.ui import WebDriverWait
from std_srvs.srv import SetBool
from support.browser import start_chromium
from support.ros import ros_domain
from support.teams import saved, small_team

pytestmark = [pytest.mark.ros, pytest.mark.slow]


@contextmanager
def command(*arguments):
    words = [sys.executable, "-m", "resilient_planner", *map(str, arguments)]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def address_from(process):
    printed = ""
    for line in process.stdout:
        printed += line
        if found := re.search(r"Watch the team at (\S+)", line):
            return found[1]
    pytest.fail(printed)


def test_a_team_is_seen_from_up_and_from_watch(tmp_path):
    file = saved(small_team(), tmp_path / "team")
    with (
        start_chromium(tmp_path / "profile") as browser,
        ros_domain() as (_, probe),
        command("up", file, "--watch", "--steps", 1000) as up,
    ):

        def wait_for(part, pattern):
            WebDriverWait(browser, 90, 0.1).until(
                lambda _: re.search(pattern, browser.find_element("id", part).text), pattern
            )

        browser.get(address_from(up))
        wait_for("progress", r"step [1-9]")
        wait_for("robots", "following leader")
        with command("watch") as watch:
            browser.get(address_from(watch))
            wait_for("progress", r"step [1-9]")
            probe.call(SetBool, "/r2/jam", SetBool.Request(data=True))
            wait_for("robots", r"r2 .*jammed.* none")
            wait_for("warnings", "r2: jammed")
            watch.send_signal(signal.SIGINT)
            assert watch.wait() == 0
        wait_for("progress", "Not live")
        assert up.poll() is None


def test_watch_says_where_it_found_no_team():
    with ros_domain(), command("watch", "--timeout", 0.5) as watch:
        assert f"ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}" in watch.stdout.read()
        assert watch.wait() == 2
