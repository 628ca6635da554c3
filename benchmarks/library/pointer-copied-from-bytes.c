/* The caller's bytes may hold a pointer. */
#include <string.h>
struct message { char raw[8]; };
void f(struct message *m) {
  int *p;
  memcpy(&p, m->raw, sizeof p);
  while (*p) {}
}
