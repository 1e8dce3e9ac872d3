// Gazebo's transport as lines of text, for a Python that has no bindings of it.
//
// Standard input takes commands, and its end ends the program:
//   subscribe TOPIC gz.msgs.Clock|gz.msgs.Odometry
//   advertise TOPIC gz.msgs.Twist|gz.msgs.Boolean
//   twist TOPIC LINEAR(3) ANGULAR(3)
//   boolean TOPIC 0|1
//   step WORLD STEPS
// Standard output gives what was subscribed to:
//   TOPIC SEC NSEC                                                                  for a clock
//   TOPIC SEC NSEC FRAME CHILD_FRAME POSITION(3) QUATERNION(4) LINEAR(3) ANGULAR(3) for odometry
// Its fields are separated by single spaces, and a frame may be empty.

#include <gz/msgs/boolean.pb.h>
#include <gz/msgs/clock.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/twist.pb.h>
#include <gz/msgs/world_control.pb.h>

#include <cmath>
#include <gz/transport/Node.hh>
#include <iostream>
#include <map>
#include <mutex>
#include <sstream>
#include <string>

namespace msgs = gz::msgs;
using gz::transport::MessageInfo;

namespace {

constexpr double kClockPeriod = 0.1;  // The most simulated seconds between two lines of the clock.

std::ostream &operator<<(std::ostream &out, const msgs::Time &time) {
  return out << ' ' << time.sec() << ' ' << time.nsec();
}

std::ostream &operator<<(std::ostream &out, const msgs::Vector3d &vector) {
  return out << ' ' << vector.x() << ' ' << vector.y() << ' ' << vector.z();
}

std::ostream &operator<<(std::ostream &out, const msgs::Quaternion &turn) {
  return out << ' ' << turn.x() << ' ' << turn.y() << ' ' << turn.z() << ' ' << turn.w();
}

std::istream &operator>>(std::istream &in, msgs::Vector3d &vector) {
  double x = 0, y = 0, z = 0;
  in >> x >> y >> z;
  vector.set_x(x);
  vector.set_y(y);
  vector.set_z(z);
  return in;
}

double Seconds(const msgs::Time &time) { return time.sec() + time.nsec() / 1e9; }

std::string Lookup(const msgs::Header &header, const std::string &key) {
  for (const auto &entry : header.data())
    if (entry.key() == key && entry.value_size()) return entry.value(0);
  return "";
}

// Gazebo tells the time at every step of its physics, which is more than Python nodes can take.
// So the time is held back until odometry follows it, or it has moved by kClockPeriod.
class Output {
 public:
  void OnClock(const msgs::Clock &clock, const MessageInfo &info) {
    std::lock_guard lock(mutex_);
    clock_topic_ = info.Topic();
    time_ = clock.sim();
    if (std::abs(Seconds(time_) - written_) >= kClockPeriod) WriteClock();
  }

  void OnOdometry(const msgs::Odometry &odometry, const MessageInfo &info) {
    std::lock_guard lock(mutex_);
    if (Seconds(time_) != written_) WriteClock();
    const auto &header = odometry.header();
    std::cout << info.Topic() << header.stamp() << ' ' << Lookup(header, "frame_id") << ' '
              << Lookup(header, "child_frame_id") << odometry.pose().position()
              << odometry.pose().orientation() << odometry.twist().linear()
              << odometry.twist().angular() << std::endl;
  }

 private:
  void WriteClock() {
    written_ = Seconds(time_);
    std::cout << clock_topic_ << time_ << std::endl;
  }

  std::mutex mutex_;
  std::string clock_topic_;
  msgs::Time time_;
  double written_ = 0;
};

class Pipe {
 public:
  bool Obey(std::istream &words) {
    std::string verb, name, type;
    words >> verb >> name;
    if (verb == "subscribe" && words >> type) return Subscribe(name, type);
    if (verb == "advertise" && words >> type)
      return (publishers_[name] = node_.Advertise(name, type)).Valid();
    if (msgs::Twist twist; verb == "twist")
      return words >> *twist.mutable_linear() >> *twist.mutable_angular() &&
             publishers_[name].Publish(twist);
    if (bool value; verb == "boolean" && words >> value) {
      msgs::Boolean boolean;
      boolean.set_data(value);
      return publishers_[name].Publish(boolean);
    }
    if (unsigned steps; verb == "step" && words >> steps) return Step(name, steps);
    return false;
  }

 private:
  bool Subscribe(const std::string &topic, const std::string &type) {
    if (type == "gz.msgs.Clock") return node_.Subscribe(topic, &Output::OnClock, &output_);
    return type == "gz.msgs.Odometry" && node_.Subscribe(topic, &Output::OnOdometry, &output_);
  }

  bool Step(const std::string &world, unsigned steps) {
    msgs::WorldControl control;
    control.set_pause(true);
    control.set_multi_step(steps);
    return node_.Request("/world/" + world + "/control", control, &IgnoreReply);
  }

  static void IgnoreReply(const msgs::Boolean &, bool) {}

  Output output_;  // First, so that it outlives the subscriptions.
  gz::transport::Node node_;
  std::map<std::string, gz::transport::Node::Publisher> publishers_;
};

}  // namespace

int main() {
  std::cin.tie(nullptr);
  std::cout.precision(17);
  Pipe pipe;
  for (std::string line; std::getline(std::cin, line);) {
    std::istringstream words(line);
    if (!pipe.Obey(words)) std::cerr << "gz_pipe: could not " << line << std::endl;
  }
}
