/* The callee's `memset` goes on beyond the member that it starts at. */
#include <string.h>
struct state { int id, first, pos; };
void reset(struct state *s) { memset(&s->first, 0, 2 * sizeof(int)); }
void f(struct state *s) {
  while (s->pos < 10) s->pos++, reset(s);
}
