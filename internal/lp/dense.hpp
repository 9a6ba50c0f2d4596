// The simplex method on a dense tableau. On a small LP that is solved again and again,
// CLP spends most of its time on starting a solve and on sparse factors that are not
// sparse. A tableau has nothing to start, and a pivot is one pass over memory.
//
// It takes the data and the basis from CLP's model, and leaves its result there. It makes
// no effort to be robust: the result must pass an audit that is far stricter than CLP's,
// and otherwise CLP goes on from that basis.
#ifndef ORACLEFARM_DENSE_HPP
#define ORACLEFARM_DENSE_HPP

#include "clp.h"
#include "tableau.hpp"

class Dense : public Tableau {
 public:
  using Tableau::Tableau;

  // Limits ends a solve: as stopped, or as failed once ticks passes
  // allowance + pivots·per_pivot.
  struct Limits {
    int iterations;
    double cutoff;
    const int32_t *stop;
    int64_t allowance, per_pivot;
  };

  // solve runs the dual simplex, and then the primal one to undo its shifts of the costs.
  // It never finds a program unbounded.
  int solve(ClpSimplex *model, const Limits &limits) {
    limits_ = limits, pivots = 0;
    if (!adopted && !adopt(model)) return OF_FAILED;
    if (!priced) price(model);
    if (!place(model)) return OF_FAILED;
    int end = optimise();
    write(model);
    return end;
  }

  // Clear these when the model's basis or its costs have changed.
  bool adopted = false, priced = false;
  int pivots = 0;
  // ray has the multipliers of an infeasible end.
  std::vector<double> ray;

 private:
  // In scaled units, kFeasible is by how much a value or a reduced cost may be on the
  // wrong side, and kPerturbation about how far reduced costs are moved to break ties. In
  // the model's units either is off by at most kSlack, and a value by kRounding of its size.
  static constexpr double kFeasible = 1e-9, kPerturbation = 1e-7, kSlack = 2e-8, kRounding = 1e-13;
  // A solve may take kPivotsPerVariable for each row and column. It looks at the cutoff
  // every kCutoffPivots.
  static constexpr int kPivotsPerVariable = 10, kCutoffPivots = 4;

  // Candidate may enter the basis at a dual step from ratio up to reach.
  struct Candidate {
    int column;
    double ratio, reach;
  };

  bool overdrawn() const { return ticks > limits_.allowance + pivots * limits_.per_pivot; }

  // adopt pivots to the model's basis, or as near to it as is stable.
  bool adopt(const ClpSimplex *model) {
    for (int j = 0; j < width && !overdrawn(); j++) {
      if (model->getStatus(nonbasic[j]) != ClpSimplex::basic) continue;
      gather(j);
      Entry best = {-1, kLeastPivot};
      for (auto [i, cell] : column) {
        if (std::fabs(cell) > best.value && model->getStatus(basic[i]) != ClpSimplex::basic) best = {i, std::fabs(cell)};
      }
      if (best.at >= 0) pivot(best.at, j);
    }
    return adopted = !overdrawn();
  }

  void price(const ClpSimplex *model) {
    const double *costs = model->getObjCoefficients();
    double logs = 0, count = 0;
    for (int v = 0; v < width; v++) {
      if (costs[v] != 0) logs += std::ilogb(costs[v] / scale[v]), count++;
    }
    cost_scale_ = std::exp2(-std::round(logs / std::max(1.0, count)));
    auto cost = [&](int v) { return v < width ? costs[v] / scale[v] * cost_scale_ : 0; };
    for (int j = 0; j < width; j++) reduced[j] = cost(nonbasic[j]);
    for (int i = 0; i < height(); i++) {
      if (cost(basic[i]) != 0) combine(reduced.data(), cost(basic[i]), i);
    }
    priced = true;
  }

  // place takes the model's bounds, and reports whether each pair leaves a value. It puts
  // each nonbasic variable at the one that its reduced cost asks for, or else where it was.
  bool place(const ClpSimplex *model) {
    bounds_.resize(2 * scale.size());
    bool crossed = false;
    auto take = [&](int first, int count, const double *lows, const double *highs) {
      for (int k = 0, v = first; k < count; k++, v++) {
        bounds_[2 * v] = lows[k] > -kInfinite ? lows[k] * scale[v] : -HUGE_VAL;
        bounds_[2 * v + 1] = highs[k] < kInfinite ? highs[k] * scale[v] : HUGE_VAL;
        crossed |= lows[k] > highs[k];
      }
    };
    take(0, width, model->getColLower(), model->getColUpper());
    take(width, height(), model->getRowLower(), model->getRowUpper());
    steps_.clear();
    for (int j = 0; j < width; j++) {
      int v = nonbasic[j];
      bool up = reduced[j] < -kFeasible || (reduced[j] <= kFeasible && model->getStatus(v) == ClpSimplex::atUpperBound);
      double to = upper(v) < HUGE_VAL && (up || lower(v) == -HUGE_VAL) ? upper(v) : lower(v) > -HUGE_VAL ? lower(v) : 0;
      if (to != value[v]) steps_.push_back({j, to - value[v]}), value[v] = to;
    }
    for (int i = 0; i < height() && !steps_.empty(); i++) {
      const double *cells = row(i);
      double sum = 0;
      for (auto [j, step] : steps_) sum += cells[j] * step;
      value[basic[i]] += sum;
    }
    ticks += 12 * scale.size() + height() * steps_.size();
    return !crossed;
  }

  int optimise() {
    auto interrupted = [&]() -> int {
      if (pivots >= limits_.iterations || __atomic_load_n(limits_.stop, __ATOMIC_RELAXED)) return OF_STOPPED;
      return overdrawn() || pivots > kPivotsPerVariable * int(scale.size()) ? OF_FAILED : OF_OPTIMAL;
    };
    for (Entry out = leaving(); out.at >= 0; out = leaving(), pivots++) {
      ticks += 3 * height();
      if (pivots == 0) shift();
      if (int end = interrupted(); end != OF_OPTIMAL) return end;
      if (limits_.cutoff < kInfinite && pivots % kCutoffPivots == 0 && beyond(limits_.cutoff)) return OF_STOPPED;
      if (!dual_step(out.at, out.value)) return OF_INFEASIBLE;
    }
    for (int j = entering(); j >= 0; j = entering(), pivots++) {
      if (int end = interrupted(); end != OF_OPTIMAL) return end;
      if (!primal_step(j)) return OF_FAILED;
    }
    return OF_OPTIMAL;
  }

  // toward returns the bound that a variable comes to at a rate.
  double toward(int v, double rate) const { return bounds_[2 * v + (rate > 0)]; }
  double lower(int v) const { return bounds_[2 * v]; }
  double upper(int v) const { return bounds_[2 * v + 1]; }

  // beyond reports whether the reduced costs prove a bound above the cutoff.
  bool beyond(double cutoff) const {
    double bound = 0;
    for (int j = 0; j < width; j++) {
      bound += reduced[j] * (std::fabs(reduced[j]) > kFeasible ? toward(nonbasic[j], -reduced[j]) : value[nonbasic[j]]);
    }
    return bound > cutoff * cost_scale_;
  }

  // shift makes the basis dual feasible, and not degenerate, for the shifted costs.
  void shift() {
    for (int j = 0; j < width; j++) {
      int v = nonbasic[j];
      // Fibonacci hashing spreads the sizes between 1 and 2.
      double size = std::fabs(reduced[j]) + kPerturbation * (1 + uint32_t(v * 2654435769u) * 0x1p-32);
      shifted[j] = value[v] == lower(v) ? size : value[v] == upper(v) ? -size : 0;
    }
  }

  // leaving returns the row that is out of its bounds by the steepest edge, or -1, and
  // the bound that it has passed.
  Entry leaving() const {
    Entry best = {-1, 0};
    double steepest = 0;
    for (int i = 0; i < height(); i++) {
      int v = basic[i];
      double bound = std::min(std::max(value[v], lower(v)), upper(v)), excess = std::fabs(value[v] - bound);
      if (excess * excess > steepest * std::max(1.0, norms[i]) && excess > std::min(kFeasible, kSlack * scale[v]) + kRounding * std::fabs(bound)) {
        best = {i, bound}, steepest = excess * excess / std::max(1.0, norms[i]);
      }
    }
    return best;
  }

  // dual_step takes a row out of the basis at a bound, by Harris's ratio test with bound
  // flipping. It reports false, and sets the ray, if nothing can move it there.
  bool dual_step(int i, double target) {
    const double *cells = row(i);
    double left = std::fabs(target - value[basic[i]]), sign = target > value[basic[i]] ? 1 : -1;
    // The loops over all candidates have no branches, which would be hard to predict.
    candidates_.resize(width + 1);
    Candidate *first = candidates_.data(), *last = first;
    for (int j = 0; j < width; j++) {
      double rate = sign * cells[j];
      last->column = j;
      last += (std::fabs(rate) >= kLeastPivot) & (value[nonbasic[j]] != toward(nonbasic[j], rate));
    }
    for (Candidate *c = first; c != last; c++) {
      double inverse = sign / cells[c->column], ratio = shifted[c->column] * inverse;
      c->ratio = (ratio + std::fabs(ratio)) / 2, c->reach = c->ratio + kFeasible * std::fabs(inverse);
    }
    ticks += 2 * width + 2 * (last - first);
    // Those before first are passed, and flip to their other bounds.
    for (Candidate *end; first != last; first = end) {
      double longest = HUGE_VAL;
      for (Candidate *c = first; c != last; c++) longest = std::min(longest, c->reach);
      end = std::partition(first, last, [&](const Candidate &c) { return !(c.ratio > longest); });
      ticks += 2 * (last - first);
      int j = first->column;
      for (Candidate *c = first; c != end; c++) {
        left -= std::fabs(cells[c->column]) * (upper(nonbasic[c->column]) - lower(nonbasic[c->column]));
        if (std::fabs(cells[c->column]) > std::fabs(cells[j])) j = c->column;
      }
      if (left > kFeasible) continue;
      for (Candidate *c = candidates_.data(); c != first; c++) gather(c->column), move(c->column, toward(nonbasic[c->column], sign * cells[c->column]));
      exchange(i, j, target);
      return true;
    }
    ray.resize(height());
    by_row(ray.data(), cells, 1);
    if (basic[i] >= width) ray[basic[i] - width] = -scale[basic[i]];
    return false;
  }

  // exchange moves a nonbasic variable until a basic one is at a bound, and pivots.
  void exchange(int i, int j, double bound) {
    gather(j);
    move(j, value[nonbasic[j]] + (bound - value[basic[i]]) / row(i)[j]);
    value[basic[i]] = bound;
    pivot(i, j);
  }

  // entering returns the nonbasic variable whose cost falls fastest, or -1.
  int entering() const {
    int best = -1;
    double fastest = 0;
    for (int j = 0; j < width; j++) {
      int v = nonbasic[j];
      double rate = std::fabs(reduced[j]);
      if (value[v] != toward(v, -reduced[j]) && rate > fastest && (rate > kFeasible || rate * scale[v] > kSlack * cost_scale_)) best = j, fastest = rate;
    }
    return best;
  }

  // primal_step moves a nonbasic variable as far as it can go, and reports false if
  // nothing stops it.
  bool primal_step(int j) {
    double sign = reduced[j] < 0 ? 1 : -1, end = toward(nonbasic[j], sign), range = std::fabs(end - value[nonbasic[j]]), longest = range;
    auto room = [&](int i, double cell) { return (toward(basic[i], sign * cell) - value[basic[i]]) / (sign * cell); };
    gather(j);
    for (auto [i, cell] : column) {
      if (std::fabs(cell) >= kLeastPivot) longest = std::min(longest, std::max(0.0, room(i, cell)) + kFeasible / std::fabs(cell));
    }
    if (longest == HUGE_VAL) return false;
    Entry best = {-1, 0};
    for (auto [i, cell] : column) {
      if (longest < range && std::fabs(cell) > std::fabs(best.value) && room(i, cell) <= longest) best = {i, cell};
    }
    best.at < 0 ? move(j, end) : exchange(best.at, j, toward(basic[best.at], sign * best.value));
    return true;
  }

  // by_row writes the entries that a row of the tableau has for the rows' own variables,
  // in the model's units.
  void by_row(double *multipliers, const double *cells, double divisor) const {
    std::fill_n(multipliers, height(), 0);
    for (int j = 0; j < width; j++) {
      if (nonbasic[j] >= width && std::fabs(cells[j]) > kDust) multipliers[nonbasic[j] - width] = cells[j] * scale[nonbasic[j]] / divisor;
    }
  }

  void write(ClpSimplex *model) const {
    double *columns = model->primalColumnSolution(), *rows = model->primalRowSolution(), objective = 0;
    const double *costs = model->getObjCoefficients();
    unsigned char *status = model->statusArray();
    for (int v = 0; v < width; v++) {
      columns[v] = std::fabs(value[v]) > kDust || value[v] == lower(v) || value[v] == upper(v) ? value[v] / scale[v] : 0;
      objective += costs[v] * columns[v];
    }
    for (int i = 0; i < height(); i++) rows[i] = value[width + i] / scale[width + i], status[basic[i]] = ClpSimplex::basic;
    for (int v : nonbasic) {
      status[v] = value[v] == lower(v) ? ClpSimplex::atLowerBound : value[v] == upper(v) ? ClpSimplex::atUpperBound : ClpSimplex::isFree;
    }
    by_row(model->dualRowSolution(), reduced.data(), cost_scale_);
    model->setObjectiveValue(objective);
  }

  Limits limits_ = {};
  // bounds_ has the scaled lower and upper bound of each variable.
  std::vector<double> bounds_;
  double cost_scale_ = 1;
  // These are scratch.
  std::vector<Entry> steps_;
  std::vector<Candidate> candidates_;
};

#endif
