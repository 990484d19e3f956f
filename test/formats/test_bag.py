import numpy as np
import pytest
from driver_data import NAMES, Run, base_messages, joint_messages, stamps
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from inertia_estimator.errors import InputError
from inertia_estimator.formats.recording import open_recording
from inertia_estimator.signals.messages import JointMessage

EPOCH = 1_766_000_000
TIME = stamps(0.7)
JOINTS, ODOMETRY = joint_messages(TIME), base_messages(TIME)
POSES = [message._replace(twist=()) for message in ODOMETRY]
GRIPPER = [JointMessage(message.time, ["finger"], [0.02]) for message in JOINTS]
STORES = {True: get_typestore(Stores.ROS1_NOETIC), False: get_typestore(Stores.ROS2_JAZZY)}


def ros_message(message, is_ros1, stamp):
    def make(kind, *fields):
        return STORES[is_ros1].types[kind.replace("/", "/msg/")](*fields)

    time = make("builtin_interfaces/Time", *divmod(stamp, 10**9))
    header = make("std_msgs/Header", *[0] * is_ros1, time, "world")
    if isinstance(message, JointMessage):
        lists = (np.array(values, dtype=float) for values in message[2:5])
        return make("sensor_msgs/JointState", header, list(message.names), *lists)
    point = make("geometry_msgs/Point", *message.pose[:3])
    pose = make("geometry_msgs/Pose", point, make("geometry_msgs/Quaternion", *message.pose[3:]))
    if not len(message.twist):
        return make("geometry_msgs/PoseStamped", header, pose)
    vectors = (make("geometry_msgs/Vector3", *part) for part in message.twist.reshape(2, 3))
    twist = make("geometry_msgs/Twist", *vectors)
    return make(
        "nav_msgs/Odometry",
        header,
        "base",
        make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
        make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
    )


def write_bag(folder, topics, storage="MCAP", is_stamped=True):
    is_ros1 = storage == "ROS1"
    store, path = STORES[is_ros1], folder / ("run.bag" if is_ros1 else "run")
    plugin = None if is_ros1 else rosbag2.StoragePlugin[storage]
    writer = (
        rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=8, storage_plugin=plugin)
    )
    entries = sorted(((m, t) for t in topics for m in topics[t]), key=lambda entry: entry[0].time)
    connections = {}
    with writer:
        for message, topic in entries:
            stamp = EPOCH * 10**9 + round(message.time * 1e9)
            ros = ros_message(message, is_ros1, stamp * is_stamped)
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, ros.__msgtype__, typestore=store)
            serialize = store.serialize_ros1 if is_ros1 else store.serialize_cdr
            received = stamp + 3_000_000 * is_stamped
            writer.write(connections[topic], received, serialize(ros, ros.__msgtype__))
    return path


def assert_true_motion(recording):
    run = Run(recording)
    assert len(run.segments) >= 3
    assert run.joint_error(EPOCH) < 1e-5
    assert not recording.has_base or run.base_error(EPOCH) < 1e-5
    return run


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
@pytest.mark.parametrize("base", [ODOMETRY, POSES, []], ids=["odometry", "poses", "fixed"])
def test_topics_are_found_by_type(tmp_path, storage, base):
    path = write_bag(tmp_path, {"/arm/states": JOINTS, "/hand": GRIPPER, "/where": base}, storage)
    recording = open_recording(path, NAMES)
    assert recording.has_base == bool(base)
    assert_true_motion(recording)
    assert recording.progress == 1.0
    assert ("poses on /where" in " ".join(recording.warnings)) == (base is POSES)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_bags_files_serve_without_their_metadata(tmp_path, storage):
    folder = write_bag(tmp_path, {"/joint_states": JOINTS, "/odom": ODOMETRY}, storage)
    assert_true_motion(open_recording(folder / "metadata.yaml", NAMES))
    (folder / "metadata.yaml").unlink()
    for path in (folder, *folder.iterdir()):
        assert_true_motion(open_recording(path, NAMES))


def test_zero_stamps_give_way_to_the_time_of_receipt(tmp_path):
    path = write_bag(tmp_path, {"/joint_states": JOINTS, "/odom": ODOMETRY}, is_stamped=False)
    assert "zero stamp" in assert_true_motion(open_recording(path, NAMES)).warnings


def test_rival_topics_must_be_chosen_between(tmp_path):
    path = write_bag(tmp_path, {"/measured": JOINTS, "/wanted": JOINTS, "/a": POSES, "/b": POSES})
    with pytest.raises(InputError, match=r"/measured and /wanted.*--joint-topic"):
        open_recording(path, NAMES)
    with pytest.raises(InputError, match=r"/a or /b.*--base-topic"):
        open_recording(path, NAMES, joint_topic="measured")
    with pytest.raises(InputError, match="Did you mean '/measured'"):
        open_recording(path, NAMES, joint_topic="/measure")
    assert not open_recording(path, NAMES, joint_topic="/measured", with_base=False).has_base
    assert_true_motion(open_recording(path, NAMES, joint_topic="/measured", base_topic="/b"))


def test_what_is_no_usable_bag_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not a bag"):
        open_recording(tmp_path, NAMES)
    with pytest.raises(InputError, match="No such file"):
        open_recording(tmp_path / "absent.mcap", NAMES)
    path = write_bag(tmp_path, {"/odom": ODOMETRY})
    with pytest.raises(InputError, match=r"no sensor_msgs/msg/JointState messages\. It has /odom"):
        open_recording(path, NAMES)
    with pytest.raises(InputError, match="--columns is for CSV"):
        open_recording(path, NAMES, columns="time=1")


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
def test_any_damage_gives_segments_or_a_refusal(tmp_path, storage):
    path = write_bag(tmp_path, {"/joint_states": JOINTS}, storage)
    file = path if path.is_file() else next(path.glob("run*"))
    whole, rng = file.read_bytes(), np.random.default_rng(0)
    refusals = 0
    for trial in range(25):
        content = bytearray(whole[: rng.integers(len(whole))] if trial % 5 == 0 else whole)
        for place in rng.integers(len(content), size=4):
            content[place : place + 4] = rng.bytes(4)
        file.write_bytes(content)
        try:
            assert np.isfinite(Run(open_recording(path, NAMES)).stacked("velocity")).all()
        except InputError:
            refusals += 1
    assert 0 < refusals < 25
