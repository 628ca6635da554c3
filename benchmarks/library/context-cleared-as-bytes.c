/* The bytes of a context are its members. */
#include <string.h>
struct cursor { int pos; };
void f(void *context, unsigned size) {
  struct cursor *c = context;
  while (c->pos < 10) c->pos++, memset(context, 0, size);
}
