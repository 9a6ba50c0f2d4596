// CLP is not taken at its word: a warm solve now and then calls a wrong point
// optimal. Each result is held against the model's own data, in one pass over
// the matrix. The bound is weak duality with the columns' bounds absorbing any
// error in the duals (Neumaier and Shcherbina, 2004), so it holds for any y.
#ifndef ORACLEFARM_AUDIT_HPP
#define ORACLEFARM_AUDIT_HPP

#include <cmath>
#include <vector>

#include "matrix.hpp"

class Audit {
 public:
  // bound returns a lower bound on weight times the objective from the row
  // prices sign times y, and leaves the reduced costs in reduced. With weight
  // 0, a positive bound proves that the program is infeasible.
  double bound(const ClpSimplex *model, const double *y, double sign, double weight) {
    int rows = model->numberRows(), columns = model->numberColumns();
    const double *lower = model->getRowLower(), *upper = model->getRowUpper();
    double total = 0, size = 0, error = kRounding;
    prices_.assign(rows, 0);
    for (int i = 0; i < rows; i++) {
      double price = sign * y[i], side = price > 0 ? lower[i] : upper[i];
      if (std::fabs(side) >= kInfinite) continue;
      prices_[i] = price;
      total += price * side;
      size += std::fabs(price * side);
    }
    lower = model->getColLower(), upper = model->getColUpper();
    const double *cost = model->getObjCoefficients(), *x = model->getColSolution();
    reduced.resize(columns);
    Matrix matrix(model);
    for (int j = 0; j < columns; j++) {
      double d = weight * cost[j], terms = std::fabs(d);
      matrix.each(j, [&](int i, double a) { d -= prices_[i] * a, terms += std::fabs(prices_[i] * a); });
      double side = d > 0 ? lower[j] : upper[j];
      if (std::fabs(side) >= kInfinite) {
        // No bound absorbs this one, so it must be zero within the tolerance.
        if (std::fabs(d) > (weight ? kDual : kRay) * (weight + terms)) total = -HUGE_VAL;
        // A ray has no point to weigh that by, so it needs a margin as wide.
        if (weight == 0 && d != 0) error = kRay;
        side = weight * x[j];
      }
      reduced[j] = d;
      total += d * side;
      size += terms * std::fabs(side);
    }
    return std::isnan(total) ? -HUGE_VAL : total - error * size;
  }

  // optimal reports whether the model's point is feasible and meets the bound,
  // within a relative error.
  bool optimal(const ClpSimplex *model, double bound, double error) {
    auto within = [=](double v, double lower, double upper, double size) { return v >= lower - error * size && v <= upper + error * size; };
    int rows = model->numberRows(), columns = model->numberColumns();
    const double *x = model->getColSolution(), *cost = model->getObjCoefficients();
    const double *lower = model->getColLower(), *upper = model->getColUpper();
    double value = 0, size = 1;
    activity_.assign(rows, 0);
    size_.assign(rows, 1);
    Matrix matrix(model);
    for (int j = 0; j < columns; j++) {
      if (!within(x[j], lower[j], upper[j], 1 + std::fabs(x[j]))) return false;
      if (x[j] == 0) continue;
      value += cost[j] * x[j];
      size += std::fabs(cost[j] * x[j]);
      matrix.each(j, [&](int i, double a) { activity_[i] += a * x[j], size_[i] += std::fabs(a * x[j]); });
    }
    lower = model->getRowLower(), upper = model->getRowUpper();
    for (int i = 0; i < rows; i++) {
      if (!within(activity_[i], lower[i], upper[i], size_[i])) return false;
    }
    return within(value, bound, bound, size) && within(model->objectiveValue(), value, value, size);
  }

  std::vector<double> reduced;

 private:
  static constexpr double kDual = 1e-6;       // relative dual infeasibility on a free side
  static constexpr double kRay = 1e-11;       // the same for a proof of infeasibility
  static constexpr double kRounding = 1e-14;  // relative error of the sums

  std::vector<double> prices_, activity_, size_;
};

#endif
