/* After the store, `a->count` leads elsewhere. */
struct outer { int *count; };
void f(struct outer *a, struct outer *b) {
  static const int zero = 0;
  if (a != b) return;
  *a->count = 5;
  b->count = (int *)&zero;
  while (*a->count != 5) {}
}
