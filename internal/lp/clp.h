// The C face of CLP. No exception, failed assertion or log line crosses it.
#ifndef ORACLEFARM_CLP_H
#define ORACLEFARM_CLP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct of_lp of_lp;

enum { OF_OPTIMAL, OF_INFEASIBLE, OF_UNBOUNDED, OF_STOPPED, OF_FAILED };
enum { OF_COLUMN_BOUNDS, OF_ROW_SIDES, OF_COST };

// of_edit is one change of a bound pair or, with lower, of a cost.
typedef struct {
  int what, index;
  double lower, upper;
} of_edit;

// of_result points into the model, and holds until the next call.
typedef struct {
  int status, iterations;
  int64_t ticks;  // about how many nanoseconds it took, by a count that repeats itself
  int solved;  // whether the rest holds; an empty LP has no arrays to show it
  int dense;   // whether a tableau has found it
  double objective, bound;
  const double *values, *activities, *duals, *reduced;
} of_result;

const char *of_version(void);
of_lp *of_new(int scale, int tableaus);
void of_free(of_lp *lp);
void of_add(of_lp *lp, int rows, int count, const double *lower, const double *upper, const double *cost,
            const int *starts, const int *indices, const double *coefs);
void of_delete(of_lp *lp, int rows, int count, const int *which);
void of_apply(of_lp *lp, int count, const of_edit *edits);
// of_solve applies the edits first. It stops early once *stop is not zero.
of_result of_solve(of_lp *lp, int count, const of_edit *edits, int primal, int iterations, double cutoff,
                   const int32_t *stop);
int of_ray(of_lp *lp, double *ray);
void of_get_basis(of_lp *lp, unsigned char *basis);
void of_set_basis(of_lp *lp, const unsigned char *basis);
void of_reset(of_lp *lp);

#ifdef __cplusplus
}
#endif
#endif
