/* Unknown code may return the address that it is given. */
struct cursor { int pos; };
int *pick(int *);
void f(struct cursor *c) {
  int *p = pick(&c->pos);
  while (c->pos < 10) c->pos++, *p = 0;
}
