// The C face of CBC and CGL. No exception, abort, signal handler or output
// crosses it.
#ifndef ORACLEFARM_CBC_H
#define ORACLEFARM_CBC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// of_mip is a minimisation, with its matrix by rows.
typedef struct {
  int columns, rows;
  const double *cost, *lower, *upper, *row_lower, *row_upper, *coefs;
  const int *starts, *indices;
  const unsigned char *integer;
} of_mip;

// of_budget is the ticks that a call may spend, and then those that it has spent.
// The call also ends once *stop is not zero.
typedef struct {
  int64_t limit, spent;
  const int32_t *stop;
} of_budget;

typedef struct {
  int found;     // whether the solution has been written
  int finished;  // whether the search has ruled out all that is better
  double bound;
} of_outcome;

// of_cbc looks for solutions that cost less than the cutoff by more than gap.
of_outcome of_cbc(const of_mip *mip, double cutoff, double gap, of_budget *budget, double *solution);

// of_cgl writes cuts to out, each as its length, its lower side and then pairs of
// a column and a coefficient. It returns how many numbers that took.
int of_cgl(const of_mip *mip, of_budget *budget, double *out, int room);

#ifdef __cplusplus
}
#endif
#endif
