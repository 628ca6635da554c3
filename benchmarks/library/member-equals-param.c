/* A pointer that is compared with a member's address may be that address. */
struct cursor { int pos; };
void f(struct cursor *c, int *p) {
  if (p == &c->pos)
    while (c->pos < 10) c->pos++, *p = 0;
}
