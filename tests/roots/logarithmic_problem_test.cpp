#include "roots/matrix/logarithmic_problem.h"

#include <gtest/gtest.h>

#include "core/option_table.h"
#include "linalg/vector.h"

namespace secant {
namespace {

using Values = std::vector<double>;

// Three unknowns: one positive, one between positive bounds, and one that may be negative.
class Logarithms : public testing::Test {
 protected:
  Logarithms() {
    options_.set_vector(require_option("lower"), Values{0, 0.7, -5});
    options_.set_vector(require_option("upper"), Values{infinity, 11, 5});
    outer_.reconfigure();
    copy(centre, outer_.rewrite(centre_).x);
    inner.centre_on(centre_, trial_);
  }

  // The point at which the caller is asked for F.
  Values asked_for(const Values& u) {
    copy(u, inner.rewrite(point_).x);
    Task<bool> task = evaluate(inner, point_);
    task.await_suspend(nullptr);
    channel_.run();
    Values x(channel_.request().x.begin(), channel_.request().x.end());
    outer_.answer(0, x);
    channel_.run();
    EXPECT_TRUE(task.await_resume());
    EXPECT_TRUE(identical(point_.values, x));
    return x;
  }

 private:
  static Task<bool> evaluate(Problem& problem, Point& point) {
    const bool usable = co_await problem.evaluate(point);
    co_return usable;
  }

  Options options_{ProblemKind::root, 3};
  Workspace workspace_;
  Channel channel_{workspace_, options_.settings(), 3};
  Problem outer_{workspace_, channel_, options_, {}};
  Point centre_ = outer_.make_point(workspace_);
  Point trial_ = outer_.make_point(workspace_);
  Point point_ = outer_.make_point(workspace_);

 protected:
  const Values centre = {1e-9, 3, -2};
  LogarithmicProblem inner{workspace_, outer_};
};

TEST_F(Logarithms, AreTangentToTheUnknownsAtTheCentre) {
  EXPECT_EQ(asked_for(centre), centre);
  const Values u = {1.000001e-9, 3.000003, -1};
  const Values x = asked_for(u);
  for (Index j = 0; j < 3; ++j) EXPECT_NEAR(x[j] / u[j], 1, 1e-12);
}

TEST_F(Logarithms, MultiplyAPositiveUnknownAndMeetItsBoundsExactly) {
  EXPECT_NEAR(asked_for({-19e-9, 3, 0})[0] / (1e-9 * std::exp(-20)), 1, 1e-13);
  EXPECT_EQ(inner.box().lower(0), -infinity);
  EXPECT_EQ(asked_for({1e-9, inner.box().lower(1), -5}), Values({1e-9, 0.7, -5}));
  EXPECT_EQ(asked_for({1e-9, inner.box().upper(1), 5}), Values({1e-9, 11, 5}));
}

}  // namespace
}  // namespace secant
