/* `memset` may go on beyond the member that it starts at. */
#include <string.h>
struct state { int id, first, pos; };
void f(struct state *s, unsigned size) {
  while (s->pos < 10) s->pos++, memset(&s->first, 0, size);
}
