"""A ROS domain for a simulated team, apart from real robots and from other simulations."""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from resilient_planner.model.errors import InputError

# Low numbers are what labs use; above 101 the ports clash with the kernel's ephemeral ones.
_PRIVATE_DOMAINS = range(60, 102)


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
