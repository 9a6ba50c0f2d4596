// The shim around ClpSimplex. It keeps the factorisation between solves, which the
// C interface of CLP does not offer, and gives small LPs to a tableau first.
#include "clp.h"

#include <ClpConfig.h>
#include <CoinPackedMatrix.hpp>
#include <algorithm>
#include <csetjmp>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <utility>

#include "audit.hpp"
#include "dense.hpp"
#include "simplex.hpp"

struct of_lp {
  Simplex *model = nullptr;
  bool scale = false, tableaus = false;
  bool broken = false;  // a change was lost, so no solve can be trusted
  const int32_t *stop = nullptr;
  Audit audit;
  std::vector<double> ray;  // the proof of the last infeasible end
  // dense is the model's tableau, if it has one. savings is the ticks that tableaus have
  // saved over CLP.
  std::unique_ptr<Dense> dense;
  int64_t savings = 0;
};

namespace {

const unsigned kAlwaysRay = 32 | 2097152;  // specialOptions
// No sanity checks, and no new factorisation after a few pivots: the audit
// catches what they would.
const unsigned kShortCuts = 128 | 2048;
const int kStatusMask = 7;
const double kStranded = 1e5;   // below every stand-in bound, however scaled
const double kStrictDual = 1e-10;
const double kRayDust = 1e-11;  // the share of the largest multiplier that is noise
// The audit allows CLP a relative error beyond any tolerance of its own, and a tableau next to none.
const double kGross = 1e-5, kExact = 1e-9;

// A tableau has at most kMaxCells, and kCellsPerTick for each tick of a pivot in CLP.
const int64_t kMaxCells = 1 << 21, kCellsPerTick = 16;
// In pivots of CLP: what it takes to start a solve, and the range of the savings. A tableau
// that overdraws them is dropped, and one in kTrialShare of CLP's time then repays the debt.
const int64_t kStartPivots = 8, kOverdraft = 40, kMostSavings = 2000, kTrialShare = 32;

// Restart is how a new model takes over from one whose result is in doubt.
struct Restart {
  bool keep_basis, primal, strict;
};
// They are tried in order. CLP leaves a free column out of the basis until its
// scaled reduced cost is 100 times the tolerance, and then the duals prove no
// bound. A strict model has no scaling, and a tolerance that allows for this.
const Restart kRestarts[] = {{true, false, false}, {true, true, true}, {false, false, false},
                             {false, true, false}, {false, false, true}};

thread_local std::jmp_buf *escape = nullptr;

// guarded reports whether the body ran to its end.
template <typename Body>
bool guarded(Body body) {
  std::jmp_buf here;
  volatile bool finished = false;
  if (setjmp(here) == 0) {
    escape = &here;
    try {
      body();
      finished = true;
    } catch (...) {
    }
  }
  escape = nullptr;
  return finished;
}

Simplex *blank(of_lp *lp) {
  Simplex *model = new Simplex();
  model->setLogLevel(0);
  if (!lp->scale) model->scaling(0);
  model->setSpecialOptions(model->specialOptions() | kAlwaysRay | (lp->scale ? 0 : kShortCuts));
  model->setPerturbation(50);
  return model;
}

// copy returns a new model with the same data, and the old basis or the slack one.
Simplex *copy(of_lp *lp, bool keep_basis) {
  Simplex *old = lp->model, *model = blank(lp);
  if (old->clpMatrix()) {
    CoinPackedMatrix matrix(*old->matrix());
    matrix.setDimensions(old->numberRows(), old->numberColumns());
    model->loadProblem(matrix, old->columnLower(), old->columnUpper(), old->objective(), old->rowLower(),
                       old->rowUpper());
    if (keep_basis && old->statusExists()) {
      std::vector<unsigned char> basis(old->numberColumns() + old->numberRows());
      for (size_t k = 0; k < basis.size(); k++) basis[k] = old->statusArray()[k] & kStatusMask;
      model->copyinStatus(basis.data());
    }
  }
  return model;
}

// renew replaces the model by its copy.
void renew(of_lp *lp, bool sound, bool keep_basis) {
  Simplex *old = lp->model;
  lp->broken |= !guarded([&] {
    lp->model = copy(lp, keep_basis);
    // A model that was left in mid-pivot may not survive its destructor.
    if (sound) delete old;
  });
}

// reshape runs a change of the matrix, after which nothing kept may be reused.
template <typename Body>
void reshape(of_lp *lp, Body body) {
  lp->broken |= !guarded([&] {
    lp->model->forget();
    body();
  });
}

int status(const Simplex *model) {
  switch (model->status()) {
    case 0:
      return OF_OPTIMAL;
    case 1:
      return model->secondaryStatus() == 1 && model->dualObjectiveLimit() < COIN_DBL_MAX ? OF_STOPPED : OF_INFEASIBLE;
    case 2:
      return OF_UNBOUNDED;
    case 3:
    case 5:
      return OF_STOPPED;
    default:
      return OF_FAILED;
  }
}

// refutes reports whether some multipliers, with either sign, prove the model
// infeasible, and keeps them.
bool refutes(of_lp *lp, const double *multipliers) {
  if (!multipliers) return false;
  std::vector<double> &ray = lp->ray;
  ray.assign(multipliers, multipliers + lp->model->numberRows());
  auto proves = [&] { return lp->audit.bound(lp->model, ray.data(), -1, 0) > 0 || lp->audit.bound(lp->model, ray.data(), 1, 0) > 0; };
  if (proves()) return true;
  double largest = 0;
  for (double y : ray) largest = std::max(largest, std::fabs(y));
  for (double &y : ray) y = std::fabs(y) > kRayDust * largest ? y : 0;
  return proves();
}

// phase_one looks for the proof that CLP did not give, in the duals of the LP
// that minimises the rows' violations. CLP's word is not enough: it calls some
// unbounded programs infeasible, and does so again on a new model. If there is no
// proof, the model is left with a basis that should be feasible.
bool phase_one(of_lp *lp) {
  Simplex *model = lp->model;
  int rows = model->numberRows(), columns = model->numberColumns();
  for (int j = 0; j < columns; j++) {
    if (model->getColLower()[j] > model->getColUpper()[j]) return true;
  }
  std::vector<int> starts(2 * rows + 1), indices(2 * rows);
  std::vector<double> coefs(2 * rows), costs(2 * rows, 1);
  for (int k = 0; k < 2 * rows; k++) {
    if (model->getRowLower()[k / 2] > model->getRowUpper()[k / 2]) return true;
    starts[k + 1] = k + 1, indices[k] = k / 2, coefs[k] = k % 2 ? 1 : -1;
  }
  if (rows == 0) return false;
  std::unique_ptr<Simplex> elastic(copy(lp, true));
  for (int j = 0; j < columns; j++) elastic->setObjectiveCoefficient(j, 0);
  elastic->addColumns(2 * rows, nullptr, nullptr, costs.data(), starts.data(), indices.data(), coefs.data());
  elastic->solve(false, lp->stop);
  if (refutes(lp, elastic->dualRowSolution())) return true;
  elastic->forget();
  elastic->allSlackBasis(true);
  elastic->solve(true, lp->stop);
  if (refutes(lp, elastic->dualRowSolution())) return true;
  model->forget();
  for (int j = 0; j < columns; j++) model->setColumnStatus(j, elastic->getColumnStatus(j));
  for (int i = 0; i < rows; i++) {
    auto moved = [&](int way) { return elastic->getColumnStatus(columns + 2 * i + way) == Simplex::basic; };
    model->setRowStatus(i, moved(0) || moved(1) ? Simplex::basic : elastic->getRowStatus(i));
  }
  return false;
}

// stranded reports whether the dual simplex has left a column or row, along
// which the cost is flat, at the huge stand-in for a bound that it lacks. Such
// a point is optimal, but has lost most of its digits.
bool stranded(const Simplex *model) {
  int columns = model->numberColumns();
  for (int k = 0, n = columns + model->numberRows(); k < n; k++) {
    bool row = k >= columns;
    int at = row ? k - columns : k;
    double value = (row ? model->getRowActivity() : model->getColSolution())[at];
    if (std::fabs(value) < kStranded || model->getStatus(k) == ClpSimplex::basic) continue;
    double lower = (row ? model->getRowLower() : model->getColLower())[at];
    double upper = (row ? model->getRowUpper() : model->getColUpper())[at];
    if (std::min(value - lower, upper - value) > std::fabs(value) / 2) return true;
  }
  return false;
}

// attempt solves once, and reports whether the audit bears the result out.
bool attempt(of_lp *lp, bool primal, int iterations, double cutoff, of_result *result) {
  Simplex *model = lp->model;
  model->setMaximumIterations(iterations);
  model->setDualObjectiveLimit(cutoff);
  model->deleteRay();
  lp->ray.clear();
  model->solve(primal, lp->stop);
  int end = status(model);
  // With no matrix, CLP calls it an error if both the program and its dual are infeasible.
  if (model->trivial() && end == OF_FAILED && model->numberPrimalInfeasibilities()) end = OF_INFEASIBLE;
  result->status = end;
  result->iterations += model->numberIterations();

  Audit &audit = lp->audit;
  bool refuted = end == OF_INFEASIBLE && refutes(lp, model->internalRay());
  result->bound = audit.bound(model, model->dualRowSolution(), 1, 1);
  if (refuted || (end == OF_INFEASIBLE && !(result->bound > cutoff) && phase_one(lp))) {
    result->bound = HUGE_VAL;
    return true;
  }
  if (end == OF_INFEASIBLE && result->bound > cutoff) result->status = OF_STOPPED;
  if (result->status == OF_STOPPED) return model->status() != 1 || result->bound > cutoff;
  return end == OF_OPTIMAL && audit.optimal(model, result->bound, kGross) && (primal || !stranded(model));
}

// pivot_ticks is about how many nanoseconds a pivot takes CLP.
int64_t pivot_ticks(const Simplex *model) {
  return 1000 + 4 * (model->numberRows() + model->numberColumns()) + 3 * (model->trivial() ? 0 : model->getNumElements());
}

// attempt_dense is attempt on a tableau, if that is likely to be quicker than CLP.
bool attempt_dense(of_lp *lp, int iterations, double cutoff, of_result *result) {
  Simplex *model = lp->model;
  int64_t cells = int64_t{model->numberRows()} * model->numberColumns(), per_pivot = pivot_ticks(model);
  if (model->trivial() || cells > kMaxCells || (!lp->dense && (cells > kCellsPerTick * per_pivot || lp->savings < 0))) return false;
  if (!model->statusExists()) model->createStatus();
  if (!lp->dense) lp->dense = std::make_unique<Dense>(model, lp->scale), model->forget();
  Dense &dense = *lp->dense;
  int end = dense.solve(model, {iterations, cutoff, lp->stop, lp->savings + kOverdraft * per_pivot, per_pivot});
  result->status = end;
  result->iterations += dense.pivots;
  lp->ray.clear();
  bool believed = end == OF_INFEASIBLE && refutes(lp, dense.ray.data());
  if (!believed && end != OF_FAILED) {
    result->bound = lp->audit.bound(model, model->dualRowSolution(), 1, 1);
    believed = end == OF_OPTIMAL ? lp->audit.optimal(model, result->bound, kExact)
                                 : end == OF_STOPPED && (result->bound > cutoff || dense.pivots >= iterations || __atomic_load_n(lp->stop, __ATOMIC_RELAXED));
  }
  result->ticks += dense.ticks + 2 * model->getNumElements();
  lp->savings += (believed ? kStartPivots + dense.pivots : -kStartPivots) * per_pivot - std::exchange(dense.ticks, 0);
  lp->savings = std::min(lp->savings, kMostSavings * per_pivot);
  return believed;
}

}  // namespace

extern "C" {

// Distributions build CLP with its assertions, and numerical trouble can trip
// them. Inside a guarded call that fails the solve; elsewhere it is as in libc.
__attribute__((weak, noreturn)) void __assert_fail(const char *assertion, const char *file, unsigned line,
                                                   const char *function) noexcept {
  if (escape) std::longjmp(*escape, 1);
  std::fprintf(stderr, "%s:%u: %s: Assertion `%s' failed.\n", file, line, function, assertion);
  std::abort();
}

const char *of_version(void) { return CLP_VERSION; }

of_lp *of_new(int scale, int tableaus) {
  of_lp *lp = new of_lp();
  lp->scale = scale, lp->tableaus = tableaus;
  lp->model = blank(lp);
  return lp;
}

void of_free(of_lp *lp) {
  if (!lp->broken) guarded([&] { delete lp->model; });
  delete lp;
}

void of_add(of_lp *lp, int rows, int count, const double *lower, const double *upper, const double *cost,
            const int *starts, const int *indices, const double *coefs) {
  reshape(lp, [&] {
    if (rows) {
      lp->model->addRows(count, lower, upper, starts, indices, coefs);
      if (lp->dense) lp->dense->add_rows(count, starts, indices, coefs);
    } else {
      lp->dense.reset();
      lp->model->addColumns(count, lower, upper, cost, starts, indices, coefs);
    }
  });
}

void of_delete(of_lp *lp, int rows, int count, const int *which) {
  reshape(lp, [&] {
    rows ? lp->model->deleteRows(count, which) : lp->model->deleteColumns(count, which);
    if (lp->dense && !(rows && lp->dense->delete_rows(count, which))) lp->dense.reset();
  });
}

void of_apply(of_lp *lp, int count, const of_edit *edits) {
  lp->broken |= !guarded([&] {
    for (const of_edit *e = edits; e != edits + count; e++) {
      if (e->what == OF_COLUMN_BOUNDS) {
        lp->model->setColumnBounds(e->index, e->lower, e->upper);
      } else if (e->what == OF_ROW_SIDES) {
        lp->model->setRowBounds(e->index, e->lower, e->upper);
      } else {
        lp->model->setObjectiveCoefficient(e->index, e->lower);
        if (lp->dense) lp->dense->priced = false;
      }
    }
  });
}

of_result of_solve(of_lp *lp, int count, const of_edit *edits, int primal, int iterations, double cutoff,
                   const int32_t *stop) {
  of_result result = {};
  result.status = OF_FAILED;
  result.bound = -HUGE_VAL;
  of_apply(lp, count, edits);
  if (lp->broken) return result;
  lp->stop = stop;
  // An unbounded end stands if a new model repeats it, or if it is the primal
  // simplex that comes to it.
  bool believed = false, finished = false;
  auto run = [&](bool use_primal, double limit) {
    bool repeated = finished && result.status == OF_UNBOUNDED;
    finished = guarded([&] { believed = attempt(lp, use_primal, iterations, limit, &result); });
    believed |= finished && result.status == OF_UNBOUNDED && (repeated || use_primal);
  };
  // A tableau that fails may only have gathered rounding errors, which a new one sheds.
  for (int left = lp->dense ? 2 : 1; left > 0 && !believed; left--) {
    if (lp->tableaus && !primal) guarded([&] { believed = attempt_dense(lp, iterations, cutoff, &result); });
    if (!believed) lp->dense.reset();
  }
  if (!believed) {
    int before = result.iterations;
    run(primal, cutoff);
    int64_t ticks = (kStartPivots + result.iterations - before) * pivot_ticks(lp->model);
    result.ticks += ticks, lp->savings += ticks / kTrialShare;
  }
  for (const Restart &restart : kRestarts) {
    if (believed) break;
    renew(lp, finished, restart.keep_basis && finished && result.status != OF_FAILED);
    if (lp->broken) break;
    if (restart.strict) {
      lp->model->scaling(0);
      lp->model->setDualTolerance(kStrictDual);
    }
    run(restart.primal, COIN_DBL_MAX);
  }
  if (!believed && !lp->broken) renew(lp, finished, false);
  lp->stop = nullptr;
  if (!believed) {
    result.status = OF_FAILED;
    return result;
  }
  if (result.status == OF_INFEASIBLE) result.bound = HUGE_VAL;
  if (result.status == OF_UNBOUNDED) result.bound = -HUGE_VAL;
  Simplex *model = lp->model;
  result.solved = 1;
  result.dense = lp->dense != nullptr;
  result.objective = model->objectiveValue();
  result.values = model->primalColumnSolution();
  result.activities = model->primalRowSolution();
  result.duals = model->dualRowSolution();
  result.reduced = lp->audit.reduced.data();
  return result;
}

int of_ray(of_lp *lp, double *ray) {
  bool found = lp->ray.size() == size_t(lp->model->numberRows());
  if (found) std::copy(lp->ray.begin(), lp->ray.end(), ray);
  return found;
}

void of_get_basis(of_lp *lp, unsigned char *basis) {
  Simplex *model = lp->model;
  if (!model->statusExists()) model->createStatus();
  const unsigned char *from = model->statusArray();
  for (int k = 0, n = model->numberColumns() + model->numberRows(); k < n; k++) basis[k] = from[k] & kStatusMask;
}

void of_set_basis(of_lp *lp, const unsigned char *basis) {
  reshape(lp, [&] { lp->model->copyinStatus(basis); });
  if (lp->dense) lp->dense->adopted = false;
}

void of_reset(of_lp *lp) {
  renew(lp, true, false);
  lp->dense.reset();
  lp->savings = std::min<int64_t>(lp->savings, -1);  // the next solve is for CLP
}

}  // extern "C"
