import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from uav_op_planner.ros import qos


@pytest.mark.parametrize("has_message_info", {False, qos.HAS_MESSAGE_INFO})
def test_a_message_is_heard_once_for_each_time_it_is_sent(station, monkeypatch, has_message_info):
    monkeypatch.setattr(qos, "HAS_MESSAGE_INFO", has_message_info)
    heard = []
    qos.subscribe_to_any(station.node, String, "word", lambda m: heard.append(m.data), latched=True)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = station.publisher("word", String, latched)
    station.wait(lambda: publisher.get_subscription_count() == 3)
    for count, word in enumerate("aab", 1):
        publisher.publish(String(data=word))
        station.wait(lambda count=count: len(heard) >= count)
        # The copies are waiting already.
        for _ in range(10):
            station.executor.spin_once(timeout_sec=0)
    assert heard == ["a", "a", "b"]
