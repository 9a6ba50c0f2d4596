#include "shelter.hpp"

#include <ClpEventHandler.hpp>
#include <OsiClpSolverInterface.hpp>
#include <csetjmp>
#include <csignal>
#include <cstdarg>
#include <cstdio>
#include <vector>

namespace {

thread_local std::jmp_buf *escape = nullptr;

// A pivot takes about kPivot ticks, and kPerLine for each row and column.
const int64_t kPivot = 1500, kPerLine = 12, kPivotsPerFactorisation = 6;
// An LP is cut short after kIdle factorisations without a pivot, or once the call
// has spent kOverdraft times its limit without coming to a node.
const int kIdle = 2000, kOverdraft = 3;

class Watch : public ClpEventHandler {
 public:
  explicit Watch(Meter *meter) : meter_(meter) {}
  ClpEventHandler *clone() const override { return new Watch(*this); }
  int event(Event which) override {
    if (which != endOfIteration && which != endOfFactorization) return -1;
    of_budget *budget = meter_->budget;
    int64_t lines = model_ ? model_->numberRows() + model_->numberColumns() : 0;
    budget->spent += (kPivot + kPerLine * lines + meter_->size / 4) * (which == endOfIteration ? 1 : kPivotsPerFactorisation);
    idle_ = which == endOfIteration ? 0 : idle_ + 1;
    meter_->tainted |= idle_ > kIdle || budget->spent / kOverdraft > budget->limit || meter_->cancelled();
    return meter_->tainted ? 0 : -1;
  }

 private:
  Meter *meter_;
  int idle_ = 0;
};

std::vector<double> finite(const double *values, int count) {
  std::vector<double> out(values, values + count);
  for (double &v : out) v = std::max(-COIN_DBL_MAX, std::min(v, COIN_DBL_MAX));
  return out;
}

}  // namespace

bool sheltered(const std::function<void()> &body) {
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

Meter::Meter(const of_mip *mip, of_budget *budget) : budget(budget), size(mip->starts[mip->rows] + mip->rows + mip->columns) {}

void load(OsiClpSolverInterface &solver, const of_mip *mip, Meter *meter) {
  solver.messageHandler()->setLogLevel(0);
  solver.getModelPtr()->setLogLevel(0);
  solver.setHintParam(OsiDoReducePrint, true, OsiHintTry);
  CoinPackedMatrix matrix(false, mip->columns, mip->rows, mip->starts[mip->rows], mip->coefs, mip->indices, mip->starts, nullptr);
  solver.loadProblem(matrix, finite(mip->lower, mip->columns).data(), finite(mip->upper, mip->columns).data(), mip->cost,
                     finite(mip->row_lower, mip->rows).data(), finite(mip->row_upper, mip->rows).data());
  for (int j = 0; j < mip->columns; j++) {
    if (mip->integer[j]) solver.setInteger(j);
  }
  Watch watch(meter);
  solver.getModelPtr()->passInEventHandler(&watch);
}

extern "C" {

[[noreturn]] void __real_abort();
[[noreturn]] void __wrap_abort() {
  if (escape) std::longjmp(*escape, 1);
  __real_abort();
}

[[noreturn]] void __real___assert_fail(const char *, const char *, unsigned, const char *);
[[noreturn]] void __wrap___assert_fail(const char *assertion, const char *file, unsigned line, const char *function) {
  if (escape) std::longjmp(*escape, 1);
  __real___assert_fail(assertion, file, line, function);
}

sighandler_t __real_signal(int, sighandler_t);
sighandler_t __wrap_signal(int number, sighandler_t handler) { return escape ? SIG_DFL : __real_signal(number, handler); }

int __real_puts(const char *);
int __wrap_puts(const char *line) { return escape ? 0 : __real_puts(line); }

int __real_putchar(int);
int __wrap_putchar(int c) { return escape ? c : __real_putchar(c); }

int __wrap_printf(const char *format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  int written = escape ? 0 : std::vprintf(format, arguments);
  va_end(arguments);
  return written;
}

int __wrap___printf_chk(int, const char *format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  int written = escape ? 0 : std::vprintf(format, arguments);
  va_end(arguments);
  return written;
}

// This is ClpSimplex::setFlagged.
void __real__ZN10ClpSimplex10setFlaggedEi(ClpSimplex *, int);
void __wrap__ZN10ClpSimplex10setFlaggedEi(ClpSimplex *model, int sequence) {
  if (!escape || sequence >= 0) __real__ZN10ClpSimplex10setFlaggedEi(model, sequence);
}

}  // extern "C"
