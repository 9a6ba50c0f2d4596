#ifndef ORACLEFARM_NAUTY_SHIM_H
#define ORACLEFARM_NAUTY_SHIM_H

#include <stddef.h>

enum { SEARCH_DONE, SEARCH_CANCELLED, SEARCH_NO_MEMORY, SEARCH_TOO_DEEP, SEARCH_FAILED };

typedef struct {
  int *data;
  size_t length, capacity;
} int_list;

typedef struct {
  int cancelled;
  int_list moves; /* pairs of a node and its image; -1 ends a generator */
  int_list indices;
} search;

search *search_new(void);
void search_free(search *s);

/* search_cancel may be called from any thread while search_run is running. */
void search_cancel(search *s);

/* search_run takes a graph and a partition in nauty's own layout, and leaves
   the labelling in lab. It keeps none of the pointers. */
int search_run(search *s, int nodes, size_t *starts, int *degrees, int *ends, size_t end_count,
               int *lab, int *ptn, int canonical);

#endif
