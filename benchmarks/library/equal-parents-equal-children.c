/* What equal pointers lead to is equal too. */
struct outer { int *count; };
void f(struct outer *a, struct outer *b) {
  if (a != b) return;
  while (*a->count < 10) ++*a->count, *b->count = 0;
}
