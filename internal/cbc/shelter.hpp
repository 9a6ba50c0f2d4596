// What it takes to run CBC and CGL beside other work in one process. What is said
// here is from the source of CBC 2.10.8, CGL 0.60.3 and CLP 1.17.6.
//
//   - CbcMain1 and CglZeroHalf keep their state in globals, so neither is used. The
//     other globals in these libraries are constants, or counters that nothing reads.
//   - ClpSimplex::initialSolve replaces the handler of SIGINT.
//   - They call abort and printf, whatever the log level, and have assertions on.
//   - CLP can write to status_[-1], and go round in circles: see ../lp/simplex.hpp.
//     CBC makes its own copies of the model, which that file's class cannot reach.
//
// So the libraries are linked as archives, and the linker sends those calls to
// shelter.cpp. Outside sheltered() they do what they always do.
#ifndef ORACLEFARM_SHELTER_HPP
#define ORACLEFARM_SHELTER_HPP

#include <functional>

#include "cbc.h"

class OsiClpSolverInterface;

// sheltered reports whether the body ran to its end. If not, its memory may be lost.
bool sheltered(const std::function<void()> &body);

// Meter counts the work of every copy of an LP.
struct Meter {
  Meter(const of_mip *mip, of_budget *budget);
  bool out() const { return tainted || budget->spent >= budget->limit || cancelled(); }
  bool cancelled() const { return __atomic_load_n(budget->stop, __ATOMIC_RELAXED); }
  // scan counts some passes over the matrix.
  void scan(int passes) { budget->spent += passes * size; }

  of_budget *budget;
  int64_t size;
  // tainted says that an LP was cut short. CBC may take such a node for
  // infeasible, so from then on it proves nothing.
  bool tainted = false;
};

// load fills a silent solver that reports to the meter.
void load(OsiClpSolverInterface &solver, const of_mip *mip, Meter *meter);

#endif
