#include <algorithm>
#include <cmath>

#include "run.hpp"

namespace {

using Input = ExampleTest;

TEST_F(Input, NamesTheFirstBadValue) {
  const auto refuse = [&](const std::string &option, double value, const std::string &message, int ranks) {
    Vector values(points, 1);
    values[7 * 12 + 10] = value;
    values[8 * 12 + 1] = value;
    save("bad.dat", values);
    expect_refusal(program + option + " bad.dat", "bad.dat: the value at grid point (10, 7) is " + message, ranks);
  };
  refuse("-coefficient", -2, "-2", 3);
  refuse("-coefficient", 0, "0", 1);
  refuse("-coefficient", INFINITY, "inf", 1);
  refuse("-initial", NAN, "nan", 1);
}

TEST_F(Input, QuotesABadOption) {
  expect_refusal(program + "-n 12,0", "-n has 0");
  expect_refusal(program + "-dim 3", "-n is 12,9, but must have 1 or 3 values");
  expect_refusal(program + "-boundary robin", "-boundary has robin");
  expect_refusal(program + "-problem wave", "-problem is wave");
  expect_refusal(program + "-field marble", "-field is marble");
  expect_refusal(program + "-dt_over_h -1", "-dt_over_h is -1");
  expect_refusal(program + "-coefficient", "-coefficient needs a value");
}

TEST_F(Input, SeedsGiveTwoPhasesInTheStatedShares) {
  const auto field = [&](const std::string &options) {
    run("phif-parabolic -n 300 -steps 0 -contrast 100 -save_coefficient a.dat " + options);
    return load("a.dat");
  };
  const auto share = [](const Vector &a, double value) {
    return static_cast<double>(std::count(a.begin(), a.end(), value)) / static_cast<double>(a.size());
  };
  const Vector blobs = field("-field blobs"), inclusions = field("-field inclusions");
  EXPECT_NEAR(share(blobs, 10), 0.5, 0.06);
  EXPECT_NEAR(share(inclusions, 10), 0.1, 0.02);
  EXPECT_NEAR(share(inclusions, 0.1), 0.9, 0.02);
  EXPECT_NE(field("-field blobs -seed 2"), blobs);
}

}  // namespace
