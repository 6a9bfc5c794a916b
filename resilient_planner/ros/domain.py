"""A ROS domain for a simulated team, apart from real robots and from other simulations."""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from resilient_planner.model.errors import InputError

# Low numbers are what labs use; above 101 the ports clash with the kernel's ephemeral ones.
_PRIVATE_DOMAINS = range(60, 102)

MOST_PROCESSES = 120
"""On one computer. A domain has 250 ports: ten are set aside, and each process takes two."""
# Under LOCALHOST, ROS has Fast DDS look for only this many.
_FOUND_BY_DEFAULT = 32
_ROOM_FOR_TOOLS = 7


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Reserve a domain on loopback, and give the environment variables that select it."""
    for domain in _PRIVATE_DOMAINS:
        # The user's own domain may hold real robots.
        if str(domain) == os.environ.get("ROS_DOMAIN_ID", "").strip():
            continue
        # An abstract socket is a lock that needs no file and dies with its process.
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0resilient_planner/domain/{domain}")
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    continue
                raise
            yield _on_loopback(str(domain))
            return
    raise InputError("every private ROS domain is in use; set ROS_DOMAIN_ID")


@contextmanager
def simulation_domain() -> Iterator[dict[str, str]]:
    """The user's ROS_DOMAIN_ID or else a private one, on loopback in either case."""
    if domain := os.environ.get("ROS_DOMAIN_ID"):
        yield _on_loopback(domain)
    else:
        with private_domain() as environment:
            yield environment


def _on_loopback(domain: str) -> dict[str, str]:
    return {
        "ROS_DOMAIN_ID": domain,
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }


def wider_discovery(domain: str, processes: int, folder: Path) -> dict[str, str]:
    """Variables with which that many processes find each other. It may write a file in `folder`."""
    count = min(processes + _ROOM_FOR_TOOLS, MOST_PROCESSES)
    if count <= _FOUND_BY_DEFAULT:
        return {}
    if not domain.strip().isdecimal():
        raise InputError(f"ROS_DOMAIN_ID must be a whole number, not {domain!r}")
    # The RTPS standard's ports for discovery. ROS adds its own peers to this list.
    ports = [7410 + 250 * int(domain) + 2 * index for index in range(_FOUND_BY_DEFAULT, count)]
    peers = "".join(
        f"<locator><udpv4><address>127.0.0.1</address><port>{port}</port></udpv4></locator>"
        for port in ports
    )
    path = folder / "fastdds.xml"
    path.write_text(
        '<profiles xmlns="http://www.eprosima.com">'
        '<participant profile_name="large_team" is_default_profile="true"><rtps><builtin>'
        f"<initialPeersList>{peers}</initialPeersList>"
        f"<mutation_tries>{MOST_PROCESSES}</mutation_tries>"
        "</builtin></rtps></participant></profiles>"
    )
    # Fast DDS 3 renamed the variable.
    names = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
    return dict.fromkeys(names, str(path))
