"""The live page in a real browser, from a scene that the test fills."""

import http.client
import socket
from contextlib import closing

import pytest
from selenium.webdriver.support.ui import WebDriverWait
from support.browser import start_chromium
from support.mixed_team import mixed_team
from support.viewer import Viewer

from resilient_planner import msg
from resilient_planner.model.errors import InputError
from resilient_planner.report.page import live_page
from resilient_planner.viewing.live_frame import Reports, live_frame
from resilient_planner.viewing.live_server import LiveServer

ROWS = """
return [...document.querySelectorAll("#robots tr")].map((row) =>
  [...row.cells].map((cell) => cell.textContent));
"""
PICTURE = 'return document.getElementById("arena").toDataURL()'


@pytest.mark.slow
def test_the_page_follows_the_team_and_says_when_it_no_longer_can(tmp_path):
    viewer = Viewer(mixed_team(tmp_path))
    viewer.plan("quad", 10.0, bait=True)
    viewer.estimate("crab", 3.0)
    del viewer.scene.targets["walker"]
    viewer.scene.hear_status("rover", msg.PlannerStatus(jammed=True))
    reports = Reports("flying", {"quad": "following"}, ["<b>late</b> poses"])
    with start_chromium(tmp_path / "profile") as browser:

        def wait_for(text):
            WebDriverWait(browser, 30, 0.05).until(
                lambda _: text in browser.find_element("tag name", "body").text
            )

        with closing(LiveServer(live_page(viewer.scene.mission, ""), 0)) as server:
            browser.get(server.address)
            server.frame = live_frame(viewer.scene, viewer.now, 4, reports)
            wait_for("flying · step 4")
            wait_for("<b>late</b> poses")
            assert {name: rest for name, *rest in browser.execute_script(ROWS)} == {
                "quad": ["following", "bait", "crab"],
                "rover": ["not heard", "jammed", "none"],
                "crab": ["not heard", "leader", "quad"],
            }
            with_links = browser.execute_script(PICTURE)
            browser.find_element("name", "links").click()
            assert browser.execute_script(PICTURE) != with_links

            viewer.wait(5, 5)
            server.frame = live_frame(viewer.scene, viewer.now, 14, Reports())
            wait_for("crab: its planner is silent")
            assert browser.get_log("browser") == []
        wait_for("Not live")


def test_the_server_is_read_only_on_loopback_and_outlasts_a_stalled_browser():
    def status(method, path, **headers):
        with closing(http.client.HTTPConnection(*server.server_address, timeout=5)) as connection:
            connection.request(method, path, headers=headers)
            return connection.getresponse().status

    with (
        closing(LiveServer("page", 0)) as server,
        socket.create_connection(server.server_address) as stalled,
    ):
        stalled.sendall(b"GET /fr")
        assert server.server_address[0] == "127.0.0.1"
        assert status("GET", "/frame") == status("GET", "/", Host="localhost:9000") == 200
        assert status("GET", "/", Host="elsewhere.invalid") == 403
        assert status("GET", "/page.css") == 404
        assert status("POST", "/frame") == 501
        with pytest.raises(InputError, match=f"port {server.server_port}"):
            LiveServer("page", server.server_port)
