/* Null is an input once the code asks for it. */
struct run { int left, step; };
void f(struct run *c) {
  if (!c) return;
  while (c->left > 0) c->left -= c->step;
}
