//go:build cgo

/* nauty's own way to stop, nauty_kill_request, is one flag for all threads. So
   the callbacks leave by longjmp, across C frames only; all that nauty has
   allocated hangs off thread-local variables, and is freed afterwards. */

#include "shim.h"

#include <nausparse.h>
#include <setjmp.h>
#include <stdlib.h>

#if !HAVE_TLS
#error "nauty must be built with thread-local storage (configure --enable-tls)"
#endif

enum {
  MAX_LEVEL = 4000,     /* nauty recurses on the C stack, once a level */
  WORK_SETS = 200,      /* room for the automorphisms that prune the search */
  BYTES_PER_NODE = 256, /* well above what nauty allocates at the start */
};

static _Thread_local search *current;
static _Thread_local jmp_buf escape;
static _Thread_local int status;

static void leave(int why) {
  status = why;
  longjmp(escape, 1);
}

/* nauty exits when malloc fails, so its needs are tried out beforehand. */
static void require_memory(size_t bytes) {
  void *volatile trial = malloc(bytes);
  if (trial == NULL) leave(SEARCH_NO_MEMORY);
  free(trial);
}

static void push(int_list *list, int value) {
  if (list->length == list->capacity) {
    size_t capacity = 2 * list->capacity + 64;
    int *data = realloc(list->data, capacity * sizeof(int));
    if (data == NULL) leave(SEARCH_NO_MEMORY);
    list->data = data;
    list->capacity = capacity;
  }
  list->data[list->length++] = value;
}

static void on_node(graph *g, int *lab, int *ptn, int level, int cells, int target, int code,
                    int m, int n) {
  if (__atomic_load_n(&current->cancelled, __ATOMIC_RELAXED)) leave(SEARCH_CANCELLED);
  if (level > MAX_LEVEL) leave(SEARCH_TOO_DEEP);
  require_memory(2 * (size_t)m * sizeof(setword));
}

static void on_automorphism(int count, int *image, int *orbits, int orbit_count, int fixed, int n) {
  for (int v = 0; v < n; v++) {
    if (image[v] == v) continue;
    push(&current->moves, v);
    push(&current->moves, image[v]);
  }
  push(&current->moves, -1);
}

static void on_level(int *lab, int *ptn, int level, int *orbits, statsblk *stats, int fixed,
                     int index, int cell_size, int cells, int children, int n) {
  if (index > 1) push(&current->indices, index);
}

search *search_new(void) { return calloc(1, sizeof(search)); }

void search_free(search *s) {
  free(s->moves.data);
  free(s->indices.data);
  free(s);
}

void search_cancel(search *s) { __atomic_store_n(&s->cancelled, 1, __ATOMIC_RELAXED); }

/* guarded is apart from search_run so that no local of the function that
   calls setjmp is read after the jump. */
static void guarded(sparsegraph *g, int *lab, int *ptn, int *orbits, setword *work, int canonical,
                    sparsegraph *relabelled) {
  if (setjmp(escape) != 0) return;
  if (orbits == NULL || work == NULL) leave(SEARCH_NO_MEMORY);
  require_memory((size_t)g->nv * BYTES_PER_NODE + g->nde * sizeof(int));

  DEFAULTOPTIONS_SPARSEGRAPH(options);
  options.defaultptn = FALSE;
  options.getcanon = canonical;
  options.usernodeproc = on_node;
  options.userautomproc = on_automorphism;
  options.userlevelproc = on_level;
  statsblk stats;
  int words = SETWORDSNEEDED(g->nv);
  nauty((graph *)g, lab, ptn, NULL, orbits, &options, &stats, work, WORK_SETS * words, words, g->nv,
        (graph *)relabelled);
  status = stats.errstatus == 0 ? SEARCH_DONE : SEARCH_FAILED;
}

int search_run(search *s, int nodes, size_t *starts, int *degrees, int *ends, size_t end_count,
               int *lab, int *ptn, int canonical) {
  sparsegraph g = {.nv = nodes, .nde = end_count, .v = starts, .d = degrees, .e = ends,
                   .vlen = nodes, .dlen = nodes, .elen = end_count};
  SG_DECL(relabelled);
  int *orbits = calloc(nodes, sizeof(int));
  setword *work = calloc((size_t)WORK_SETS * SETWORDSNEEDED(nodes), sizeof(setword));

  current = s;
  guarded(&g, lab, ptn, orbits, work, canonical, &relabelled);

  free(orbits);
  free(work);
  SG_FREE(relabelled);
  nauty_freedyn();
  nautil_freedyn();
  nausparse_freedyn();
  return status;
}
