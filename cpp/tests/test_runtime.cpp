#include <boost/test/unit_test.hpp>
#include <set>

#include "runtime/team.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {
namespace {

void run_on(Team& team, const std::function<void()>& job) {
  team.start(job);
  while (!team.done()) {
    std::this_thread::yield();
  }
}

void poll_forever(Control& control) {
  while (true) {
    control.poll();
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_helper_runs_every_job_once, *boost::unit_test::timeout(60)) {
  for (const int helpers : {0, 1, 3}) {
    Team team(helpers);
    for (int job = 0; job < 100; ++job) {
      std::mutex mutex;
      std::multiset<std::thread::id> runs;
      run_on(team, [&] {
        const std::lock_guard<std::mutex> lock(mutex);
        runs.insert(std::this_thread::get_id());
      });
      BOOST_TEST(count(runs) == helpers);
      BOOST_TEST(count(std::set(runs.begin(), runs.end())) == helpers);
      BOOST_TEST(runs.count(std::this_thread::get_id()) == 0);
    }
  }
}

BOOST_AUTO_TEST_CASE(sleeping_helpers_wake_for_a_job_and_to_leave, *boost::unit_test::timeout(60)) {
  const std::chrono::milliseconds longer_than_they_spin(50);
  std::atomic<int> runs{0};
  Team team(2);
  std::this_thread::sleep_for(longer_than_they_spin);
  run_on(team, [&] { ++runs; });
  BOOST_TEST(runs == 2);
  std::this_thread::sleep_for(longer_than_they_spin);
}

BOOST_AUTO_TEST_CASE(ranges_cover_each_index_once_whatever_the_threads) {
  for (const Index size : {1, 7, 1000}) {
    std::vector<Indices> parts;
    for (const int threads : {1, 3}) {
      std::vector<std::atomic<int>> visits(size);
      Indices& part_of = parts.emplace_back(size);
      unlimited(threads).for_ranges(size, kInfinity, [&](Index part, Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
          ++visits[i];
          part_of[i] = part;
        }
      });
      BOOST_TEST(std::count(visits.begin(), visits.end(), 1) == size);
    }
    BOOST_TEST(parts[0] == parts[1]);
  }
}

BOOST_AUTO_TEST_CASE(one_failure_stops_all_parts, *boost::unit_test::timeout(60)) {
  Control control = unlimited(3);
  const auto task = [&](Index part, Index, Index) {
    if (part == 1) {
      throw std::domain_error("part 1");
    }
    poll_forever(control);
  };
  BOOST_CHECK_THROW(control.for_ranges(8, kInfinity, task), std::domain_error);
}

BOOST_AUTO_TEST_CASE(limits_and_interrupts_stop_all_parts, *boost::unit_test::timeout(60)) {
  Control timed(2, 0.01, [] {});
  BOOST_CHECK_THROW(timed.for_ranges(8, kInfinity, [&](auto...) { poll_forever(timed); }), TimeUp);
  Control interrupted(2, kInfinity, [] { throw std::domain_error("interrupt"); });
  BOOST_CHECK_THROW(
      interrupted.for_ranges(8, kInfinity, [&](auto...) { poll_forever(interrupted); }),
      std::domain_error);
}

BOOST_AUTO_TEST_CASE(tiled_products_are_right_and_equal_on_any_team) {
  for (const Index n : {1, 4, 5, 7, 9, 14, 119, 121, 250}) {
    const Matrix left = random_matrix(n, n + 3, 1);
    const Matrix right = random_matrix(n + 3, n + 1, 2);
    const Matrix alone = unlimited(1).product(left, right);
    BOOST_TEST(distance(alone, times(left, right)) < 1e-12);
    BOOST_TEST(distance(alone, unlimited(3).product(left, right)) == 0);
  }
}

}  // namespace sstiep::tests
