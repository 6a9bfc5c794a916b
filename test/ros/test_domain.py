from resilient_planner.ros.domain import private_domain, simulation_domain


def test_a_private_domain_is_neither_the_users_nor_another_simulations(monkeypatch):
    with private_domain() as first:
        users = first["ROS_DOMAIN_ID"]
    monkeypatch.setenv("ROS_DOMAIN_ID", users)
    with private_domain() as second, private_domain() as third:
        assert len({users, second["ROS_DOMAIN_ID"], third["ROS_DOMAIN_ID"]}) == 3


def test_a_simulation_keeps_the_users_domain_but_stays_on_loopback(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")
    with simulation_domain() as environment:
        assert environment["ROS_DOMAIN_ID"] == "7"
        assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert environment["ROS_DISCOVERY_SERVER"] == ""
