/* The halves lie within the whole. */
struct cell { union { long whole; struct { int low, high; } halves; } u; };
static void clear(struct cell *c) { c->u.halves.low = 0; }
void f(struct cell *c) {
  while (c->u.whole < 10) c->u.whole++, clear(c);
}
